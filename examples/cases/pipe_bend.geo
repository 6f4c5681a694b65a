// A pipe of diameter 1 runs 1 along x, turns a quarter circle of radius 1.5, and runs 3 along y.
//   gmsh -3 pipe_bend.geo

// The inlet is a square with four blocks around it.
Point(1) = {0, 0, 0};
For k In {0:3}
  angle = (2 * k + 1) * Pi / 4;
  Point(11 + k) = {0, 0.3 * Cos(angle), 0.3 * Sin(angle)};
  Point(21 + k) = {0, 0.5 * Cos(angle), 0.5 * Sin(angle)};
  Line(31 + k) = {11 + k, 21 + k};
EndFor
For k In {0:3}
  next = (k + 1) % 4;
  Line(11 + k) = {11 + k, 11 + next};
  Circle(21 + k) = {21 + k, 1, 21 + next};
  Curve Loop(1 + k) = {31 + k, 21 + k, -(31 + next), -(11 + k)};
  Plane Surface(1 + k) = {1 + k};
EndFor
Curve Loop(5) = {11:14};
Plane Surface(5) = {5};
Transfinite Curve{11:14, 21:24} = 3;
Transfinite Curve{31:34} = 2;
Transfinite Surface{:};
Recombine Surface{:};

// For each surface, Extrude returns its image, the volume, and the sides in the order of its curves.
first[] = Extrude{1, 0, 0}{Surface{1:5}; Layers{2}; Recombine;};
bend[] = Extrude{{0, 0, 1}, {1, 1.5, 0}, Pi / 2}{Surface{first[{0:24:6}]}; Layers{5}; Recombine;};
last[] = Extrude{0, 3, 0}{Surface{bend[{0:24:6}]}; Layers{4}; Recombine;};

Physical Surface("inlet") = {1:5};
Physical Surface("outlet") = {last[{0:24:6}]};
Physical Surface("wall") = {first[{3:21:6}], bend[{3:21:6}], last[{3:21:6}]};
Physical Volume("fluid") = {Volume{:}};
Mesh.ElementOrder = 2;
