module gocc/native/checks

go 1.19

require gocc/native/optilib v0.0.0

replace gocc/native/optilib => ../optilib
