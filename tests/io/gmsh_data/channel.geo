// A channel of area 2 with a parabolic bulge of area 1/3 on top, periodic in x, in two cells of order 2.
// gmsh channel.geo -parse_and_exit wrote channel_*.msh, except channel_40_binary.msh, which meshio
// converted without groups or periodicity.
Point(1) = {0, 0, 0}; Point(2) = {2, 0, 0}; Point(3) = {2, 1, 0}; Point(4) = {0, 1, 0}; Point(5) = {1, 1.5, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Bezier(3) = {4, 5, 3}; Line(4) = {1, 4};
Curve Loop(1) = {1, 2, -3, -4};
Plane Surface(1) = {1};
Transfinite Curve{1, 3} = 2;
Transfinite Curve{2, 4} = 3;
Transfinite Surface{1};
Recombine Surface{1};
Periodic Curve{2} = {4} Translate{2, 0, 0};
Physical Curve("floor", 1) = {1};
Physical Curve("roof", 2) = {3};
Physical Curve("left", 3) = {4};
Physical Curve("right", 4) = {2};
Physical Surface("fluid", 5) = {1};
Mesh.ElementOrder = 2;
Mesh 2;
Mesh.MshFileVersion = 2.2; Save "channel_22_ascii.msh";
Mesh.MshFileVersion = 4.0; Save "channel_40_ascii.msh";
Mesh.MshFileVersion = 4.1; Save "channel_41_ascii.msh";
Mesh.Binary = 1;
Mesh.MshFileVersion = 2.2; Save "channel_22_binary.msh";
Mesh.MshFileVersion = 4.1; Save "channel_41_binary.msh";
