// The bitwise operations on lanes, in the hardware's own way:
//
//   any_set(a)                  whether any bit is 1
//   xor3(a, b, c), majority(a, b, c)   the sum and the carry of a full adder
//   choose(where, yes, no)      takes each bit from one or the other
//   exceeds(a, b, lower)        one digit of a comparison: whether a is above b, or else
//                               equal to it and above it in the lower digits
//   rotate_left(a, edge), rotate_right(a, edge)   each cell, by the edge modulo 32
#pragma once

#ifdef __CUDACC__
#include "flipping/cuda/lanes.cuh"
#else
#include "flipping/cpu/lanes.h"
#endif
