// The impinging jet: [-5, 5] x [0, 4] in 40 by 16 cells, with an inlet of width 1 in the top wall.
//   gmsh -2 jet.geo
x[] = {-5, -0.5, 0.5, 5};
cells[] = {18, 4, 18};

For i In {0:3}
  Point(1 + i) = {x[i], 0, 0};
  Point(11 + i) = {x[i], 4, 0};
  Line(21 + i) = {1 + i, 11 + i};
  Transfinite Curve{21 + i} = 17;
EndFor
For i In {0:2}
  Line(1 + i) = {1 + i, 2 + i};
  Line(11 + i) = {11 + i, 12 + i};
  Transfinite Curve{1 + i, 11 + i} = cells[i] + 1;
  Curve Loop(1 + i) = {1 + i, 22 + i, -(11 + i), -(21 + i)};
  Plane Surface(1 + i) = {1 + i};
EndFor
Transfinite Surface{:};
Recombine Surface{:};

Physical Curve("inlet") = {12};
Physical Curve("walls") = {1:3, 11, 13};
Physical Curve("left") = {21};
Physical Curve("right") = {24};
Physical Surface("fluid") = {1:3};
