// The bifurcation channel: [0, 5] x [-0.5, 0.5] without the step [0, 0.5] x [-0.5, 0] and the splitter
// [1.5, 5] x [-0.1, 0.2].
//   gmsh -2 bifurcation.geo
x[] = {0, 0.5, 1.5, 5};
x_cells[] = {4, 10, 17};
x_growth[] = {0.85, 1, 1.08};
y[] = {-0.5, -0.1, 0, 0.2, 0.5};
y_cells[] = {4, 1, 2, 3};

// Point 10 i + j + 1 is (x[i], y[j]). From it, curve 100 + that runs along x and curve 200 + that along y.
For i In {0:3}
  For j In {0:4}
    Point(10 * i + j + 1) = {x[i], y[j], 0};
  EndFor
EndFor
For i In {0:3}
  For j In {0:4}
    p = 10 * i + j + 1;
    If (i < 3)
      Line(100 + p) = {p, p + 10};
      Transfinite Curve{100 + p} = x_cells[i] + 1 Using Progression x_growth[i];
    EndIf
    If (j < 4)
      Line(200 + p) = {p, p + 1};
      Transfinite Curve{200 + p} = y_cells[j] + 1;
    EndIf
  EndFor
EndFor

// The blocks that hold fluid, by their lower left points.
blocks[] = {3, 4, 11, 12, 13, 14, 21, 24};
For k In {0:#blocks[] - 1}
  p = blocks[k];
  Curve Loop(p) = {100 + p, 210 + p, -(101 + p), -(200 + p)};
  Plane Surface(p) = {p};
EndFor
Transfinite Surface{:};
Recombine Surface{:};

Physical Curve("inlet") = {203, 204};
Physical Curve("walls") = {103, 105, 111, 115, 121, 122, 124, 125, 211, 212, 222, 223};
Physical Curve("upper") = {234};
Physical Curve("lower") = {231};
Physical Surface("fluid") = {blocks[]};
