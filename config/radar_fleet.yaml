# Cars with a mm-wave radar each, which publishes its detections as a sensor_msgs/PointCloud2 (as
# TI's mmWave driver does) or as a radar_msgs/RadarScan.
#
#   ros2 launch fixedsense_ros fleet.launch.py source:=topics params_file:=radar_fleet.yaml
#   fixedsense estimate my_bag --params-file radar_fleet.yaml

range_aggregator:
  ros__parameters:
    # This example reads one beam of each radar. To use all its points, set detections: true.
    # Either makes a source of every cloud, a lidar's and a camera's too, so name the radars.
    topics: ["*/radar*"]

    # The radar faces to the left. The reading is its nearest detection within field_of_view about
    # radar_angle, which is in the radar's own frame. A frame without one there is a miss.
    beam_angle: 1.5707963
    radar_angle: 0.0

    # Neither message states these three. Take the cone no narrower than the radar resolves: eight
    # virtual antennas half a wavelength apart resolve about 15 degrees.
    field_of_view: 0.26
    max_range: 40.0  # as far as the chirp that you configured finds a wall
    min_range: 0.3  # nearer detections are the antennas' own leakage, and are passed over

    # If the driver publishes nothing for a frame without detections:
    # miss: silence

    speed_topic: twist  # /car_1/radar takes its speed from /car_1/twist

    overrides:
      # This one's radar is on the front bumper, and the cone looks 45 degrees to the left.
      van:
        beam_angle: 0.0
        radar_angle: 0.7853982
