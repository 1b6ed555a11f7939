module chanmux/benches

go 1.22
