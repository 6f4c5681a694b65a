// A cylinder of diameter 1 at the origin of [-5, 10] x [-10, 10].
//   gmsh -2 cylinder.geo
x[] = {-5, -1.25, 1.25, 10};
x_cells[] = {2, 4, 9};
x_growth[] = {0.4, 1, 1.07};
y[] = {-10, -1.25, 1.25, 10};
y_cells[] = {3, 4, 3};
y_growth[] = {1 / 2.4, 1, 2.4};
centre[] = {0, 0};
radius = 0.5;
ring_cells = 3;
ring_growth = 1.7;
Include "around_cylinder.geo";

Physical Curve("inlet") = {left[]};
Physical Curve("outlet") = {right[]};
Physical Curve("bottom") = {bottom[]};
Physical Curve("top") = {top[]};
Physical Curve("cylinder") = {cylinder[]};
Physical Surface("fluid") = {Surface{:}};
Mesh.ElementOrder = 3;
