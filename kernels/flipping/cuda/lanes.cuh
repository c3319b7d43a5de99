// The bitwise operations on a GPU, where a thread holds one cell of a row. See flipping/lanes.h.
#pragma once

#include "common/platform.h"

namespace gpuldpc {

GPULDPC_INLINE bool any_set(u32 lanes) { return lanes != 0; }
GPULDPC_INLINE u32 xor3(u32 a, u32 b, u32 c) { return a ^ b ^ c; }
GPULDPC_INLINE u32 majority(u32 a, u32 b, u32 c) { return (a & b) | (c & (a ^ b)); }
GPULDPC_INLINE u32 choose(u32 where, u32 yes, u32 no) { return (where & yes) | (~where & no); }
GPULDPC_INLINE u32 exceeds(u32 a, u32 b, u32 lower) { return majority(a, ~b, lower); }

// The funnel shift takes its amount modulo 32, so an edge serves as it is.
GPULDPC_INLINE u32 rotate_left(u32 lanes, u32 amount) {
  return __funnelshift_l(lanes, lanes, amount);
}
GPULDPC_INLINE u32 rotate_right(u32 lanes, u32 amount) {
  return __funnelshift_r(lanes, lanes, amount);
}

}  // namespace gpuldpc
