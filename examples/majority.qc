# m becomes the majority of a, b and c.
.v a b c m
.i a b c
.o m

BEGIN both(x y)
tof x y m
END both

BEGIN
both a b
tof a b' c m
tof a' b c m
END
