module gocc/native/bench

go 1.19

require gocc/native/optilib v0.0.0

require github.com/puzpuzpuz/xsync/v3 v3.5.1

replace gocc/native/optilib => ../optilib
