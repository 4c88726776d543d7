# Written by fixedsense world. For the nodes, as --params-file.
/**/range_aggregator:
  ros__parameters:
    overrides:
      car_0:
        topic: '*/car_0/range'
        beam_angle: -2.3561945
        speed: 5.78569
      car_1:
        topic: '*/car_1/range'
        beam_angle: -2.3561945
        speed: 4.271289
      car_2:
        topic: '*/car_2/range'
        beam_angle: -2.3561945
        speed: 4.445883
      car_3:
        topic: '*/car_3/range'
        beam_angle: -2.3561945
        speed: 6.323933
      car_4:
        topic: '*/car_4/range'
        beam_angle: 1.5707963
        speed: 5.050435
      car_5:
        topic: '*/car_5/range'
        beam_angle: 2.3561945
        speed: 3.560646
      car_6:
        topic: '*/car_6/range'
        beam_angle: 1.5707963
        speed: 4.34685
      car_7:
        topic: '*/car_7/range'
        beam_angle: 2.3561945
        speed: 5.556746
      car_8:
        topic: '*/car_8/range'
        beam_angle: -1.5707963
        speed: 5.509504
      car_9:
        topic: '*/car_9/range'
        beam_angle: -0.7853982
        speed: 6.627491
      car_10:
        topic: '*/car_10/range'
        beam_angle: 1.5707963
        speed: 4.21821
      car_11:
        topic: '*/car_11/range'
        beam_angle: -2.3561945
        speed: 7.338823
      car_12:
        topic: '*/car_12/range'
        beam_angle: 0.7853982
        speed: 4.312727
      car_13:
        topic: '*/car_13/range'
        beam_angle: 0.7853982
        speed: 3.970516
      car_14:
        topic: '*/car_14/range'
        beam_angle: -0.7853982
        speed: 4.467586
      car_15:
        topic: '*/car_15/range'
        beam_angle: 1.5707963
        speed: 3.100457
      car_16:
        topic: '*/car_16/range'
        beam_angle: -1.5707963
        speed: 4.263837
      car_17:
        topic: '*/car_17/range'
        beam_angle: -1.5707963
        speed: 7.367059
      car_18:
        topic: '*/car_18/range'
        beam_angle: 0.7853982
        speed: 4.836295
      car_19:
        topic: '*/car_19/range'
        beam_angle: 1.5707963
        speed: 4.950041
