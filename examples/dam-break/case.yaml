# MARIN's dam break against a box (Kleefsman et al. 2005), with its gauges and pressure sensors.
mesh: ../../meshes/dam-break.geo
boundaries:
  top:   {type: atmosphere}
  walls: {type: wall}
initial:
  water: [{box: {min: [1.992, -0.5, 0], max: [3.22, 0.5, 0.55]}}]
time: {end: 6}
output:
  gauges: {H1: [0.496, 0], H2: [0.992, 0], H3: [1.488, 0], H4: [2.638, 0]}
  probes:
    P1: [0.8245, -0.0255, 0.021]
    P2: [0.8245, -0.0255, 0.061]
    P3: [0.8245, -0.0255, 0.101]
    P4: [0.8245, -0.0255, 0.141]
    P5: [0.8035, 0.0255, 0.161]
    P6: [0.7635, 0.0255, 0.161]
    P7: [0.7235, 0.0255, 0.161]
    P8: [0.6835, 0.0255, 0.161]
