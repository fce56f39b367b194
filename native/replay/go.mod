module gocc/replay

go 1.12
