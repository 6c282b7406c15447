# Nakagawa and Nezu's step in an open channel, with its surface. They found reattachment 5.20 steps (0.104 m) on.
# The inflow is inferred: a one-seventh power law with their mean and peak velocities, so 0.046 m thick,
# and the stresses of Nezu and Nakagawa's (1993) formulas for u* = 0.0135 m/s.
# The tailwater is 0.106 m deep at their discharge. Its rating has a long wave's slope, so it reflects none: a fixed level rings.
mesh: ../../meshes/open-channel-step.geo
surface: tracked
turbulence: dynamic-smagorinsky
numerics: {convection: central-4}
boundaries:
  inlet:
    type: inflow
    velocity: ["0.292 * min(1, abs(z - 0.02) / 0.046)^(1/7)", 0, 0]
    length: 0.012
    stresses:
      uu: (2.30 * 0.0135 * exp((0.02 - z) / 0.046))^2
      vv: (1.63 * 0.0135 * exp((0.02 - z) / 0.046))^2
      ww: (1.27 * 0.0135 * exp((0.02 - z) / 0.046))^2
      uw: -0.0135^2 * max(0, 1 - (z - 0.02) / 0.046)
  outlet: {type: outflow, rating: tailwater.csv}
  right:  {type: periodic, partner: left}
  bed:    {type: wall}
  top:    {type: atmosphere}
initial:
  level: 0.106
  velocity: ["0.292 * min(1, max(0, z - 0.02) / 0.046)^(1/7)", 0, 0]
time: {end: 56}
output:
  every: 28
  average_from: 8
  average_along: [y]
  lines:
    bed:      {from: [0, 0.04, 0], to: [0.28, 0.04, 0], points: 281}
    approach: {from: [-0.02, 0.04, 0.02], to: [-0.02, 0.04, 0.106]}
