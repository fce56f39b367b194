module gocc/native/optilib

go 1.12
