# A fleet in which every vehicle is alike. This is all that the aggregator has to be told.
#
#   ros2 launch fixedsense_ros fleet.launch.py source:=topics params_file:=uniform_fleet.yaml
#   fixedsense estimate my_bag --params-file uniform_fleet.yaml

range_aggregator:
  ros__parameters:
    # rad from the vehicle's forward direction, positive to the left. The wrong sign gives the
    # mirror image of the target, and nothing in the data can show that.
    beam_angle: 1.5707963

    # m/s. If the vehicles publish their speed, remove this and name the topic instead:
    speed: 5.0
    # speed_topic: twist      # /car_1/range then takes its speed from /car_1/twist

    # Every sensor_msgs/Range topic is read unless you narrow it down:
    # topics: ["/car_*/range"]
