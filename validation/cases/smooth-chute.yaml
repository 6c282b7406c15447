# Straub and Anderson's chute. validation/smooth_chute.py sets its slope, its slot and the line.
mesh: {file: smooth-chute.geo}
surface: mixture
turbulence: k-epsilon
boundaries:
  inlet:  {type: inflow, discharge: 0.322}
  outlet: {type: outflow}
  top:    {type: atmosphere}
  bed:    {type: wall, roughness: 0.00071}
time: {end: steady}
