# Given after either vehicle's parameter file, this makes its mission a patrol of three cells.
/**/cmdp_planner:
  ros__parameters:
    objective: patrol
    targets: [r8c6, r3c18, r12c13]
