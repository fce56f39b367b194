module gocc/native/rtmemu

go 1.19
