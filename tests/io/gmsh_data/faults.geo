// gmsh faults.geo -parse_and_exit writes meshes with the faults that users commonly make, and their cures.
SetFactory("OpenCASCADE");
Mesh.MeshSizeMin = 0.5;
Mesh.MeshSizeMax = 0.5;
Rectangle(1) = {0, 0, 0, 1, 1};
Rectangle(2) = {1, 0, 0, 1, 1};
Mesh 2; Save "triangles.msh";
Delete Meshes; Recombine Surface{:}; Transfinite Surface{:};
Mesh 2; Save "unfused.msh";
Coherence Mesh; Save "merged.msh";
Physical Curve("wall") = {1};
Save "no_surface.msh";

Delete All; NewModel; SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 5, 1};
Mesh.SubdivisionAlgorithm = 1;
Mesh 2; SetOrder 4; Save "subdivided_disc.msh";

Delete All; NewModel; SetFactory("OpenCASCADE");
Mesh.SubdivisionAlgorithm = 0;
Mesh.ElementOrder = 1;
Box(1) = {0, 0, 0, 1, 1, 2};
Mesh 2; Save "surface.msh";
Mesh 3; Save "tetrahedra.msh";
Delete Meshes; Mesh.SubdivisionAlgorithm = 2;
Mesh 3; Save "subdivided_box.msh";
