# Four unlike vehicles, each with its own beam angle and speed topic.
#
#   ros2 launch fixedsense_ros fleet.launch.py source:=topics params_file:=mixed_fleet.yaml
#   fixedsense estimate my_bag --params-file mixed_fleet.yaml
#
# An override applies to the topic that its label names, and to all topics below that name. With
# `topic`, the label is only a label. Where several apply, the longer name wins, setting by setting.

range_aggregator:
  ros__parameters:
    # These publish Range too, but look at the floor.
    exclude_topics: ["*/cliff_*", "/drone/altimeter"]

    # Odometry carries a pose, so it has to be allowed. Only its twist is read.
    use_odometry: true

    overrides:
      # A LightWare lidar that looks to the right. It says 130 m for "nothing there", which is
      # above its max_range and needs no setting.
      van:
        beam_angle: -1.5707963
        speed_topic: /van/twist  # TwistStamped

      # Two TFmini lidars, whose driver is silent on a miss and states its cone in degrees. They
      # share a speed topic, so they are one rig, and its angular.z bends their track.
      rover:
        speed_topic: /rover/odom  # Odometry
        field_of_view: 0.04
        miss: silence  # would be inferred; said here, it holds from the first reading
      rover_left:
        topic: /rover/left/range
        beam_angle: 0.7853982  # a slanted beam sees corners, even from streets along the walls
      rover_right:
        topic: /rover/right/range
        beam_angle: -0.7853982

      # It faces the wall and flies sideways; the twist gives the direction of travel. Its driver
      # sends millimetres.
      drone:
        beam_angle: 0.0
        speed_topic: /drone/velocity  # TwistWithCovarianceStamped, in the body frame
        range_scale: 0.001
        max_range: 12.0

      # One beam of a LaserScan. The scanner is mounted back to front, so its beam at -90 degrees
      # looks to the cart's left.
      cart:
        beam_angle: 3.1415927  # where the scan's angle 0 points
        scan_angle: -1.5707963  # the beam, in the scan's own angles; or a list
        speed_topic: /cart/cmd_vel  # Twist
