# One robot that drives round an object, with three range sensors, wheel odometry and an IMU.
#
#   ros2 launch fixedsense_ros fleet.launch.py source:=topics params_file:=rover.yaml
#   fixedsense estimate my_bag --params-file rover.yaml

range_aggregator:
  ros__parameters:
    # The sensors share this topic, which makes them one vehicle.
    speed_topic: /odom
    use_odometry: true  # only its twist is read

    # Only angular_velocity is read. Without this line, the twist's angular.z serves.
    yaw_rate_topic: /imu

    # A yaw rate gives away the shape of the track. This keeps it within the aggregator, and only
    # straight passes are then used:
    # use_yaw_rate: false

    # mount_x and mount_y are m forward and to the left of the point whose speed is reported.
    # Leave them out if you do not know them: 0 would be a claim.
    overrides:
      left:  # /left/range
        beam_angle: 1.5707963
        mount_x: 0.0
        mount_y: 0.09
      right:
        beam_angle: -1.5707963
        mount_x: 0.0
        mount_y: -0.09
      front:
        beam_angle: 0.0
        mount_x: 0.12
        mount_y: 0.0
