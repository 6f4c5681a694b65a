// A rectangle of 3 by 3 blocks, whose middle is a ring of cells around a cylinder. The file that includes this sets:
//   x[], y[]              the four lines along each axis
//   x_cells[], y_cells[]  the cells between them, and x_growth[], y_growth[] the ratio of each cell to the last
//   centre[], radius, ring_cells, ring_growth
// It gets the curves left[], right[], bottom[], top[] and cylinder[].

// Point 10 i + j + 1 is (x[i], y[j]). From it, curve 100 + that runs along x and curve 200 + that along y.
For i In {0:3}
  For j In {0:3}
    Point(10 * i + j + 1) = {x[i], y[j], 0};
  EndFor
EndFor
For i In {0:3}
  For j In {0:3}
    p = 10 * i + j + 1;
    If (i < 3)
      Line(100 + p) = {p, p + 10};
      Transfinite Curve{100 + p} = x_cells[i] + 1 Using Progression x_growth[i];
    EndIf
    If (j < 3)
      Line(200 + p) = {p, p + 1};
      Transfinite Curve{200 + p} = y_cells[j] + 1 Using Progression y_growth[j];
    EndIf
  EndFor
EndFor
blocks[] = {1, 2, 3, 11, 13, 21, 22, 23};
For k In {0:7}
  p = blocks[k];
  Curve Loop(p) = {100 + p, 210 + p, -(101 + p), -(200 + p)};
  Plane Surface(p) = {p};
EndFor

// The ring, anticlockwise from the lower left.
corners[] = {12, 22, 23, 13};
sides[] = {112, 222, -113, -212};
side_cells[] = {x_cells[1], y_cells[1], x_cells[1], y_cells[1]};
Point(50) = {centre[0], centre[1], 0};
For k In {0:3}
  angle = (2 * k - 3) * Pi / 4;
  Point(51 + k) = {centre[0] + radius * Cos(angle), centre[1] + radius * Sin(angle), 0};
  Line(311 + k) = {51 + k, corners[k]};
  Transfinite Curve{311 + k} = ring_cells + 1 Using Progression ring_growth;
EndFor
For k In {0:3}
  next = (k + 1) % 4;
  Circle(301 + k) = {51 + k, 50, 51 + next};
  Transfinite Curve{301 + k} = side_cells[k] + 1;
  Curve Loop(51 + k) = {311 + k, sides[k], -(311 + next), -(301 + k)};
  Plane Surface(51 + k) = {51 + k};
EndFor
Transfinite Surface{:};
Recombine Surface{:};

left[] = {201:203};
right[] = {231:233};
bottom[] = {101, 111, 121};
top[] = {104, 114, 124};
cylinder[] = {301:304};
