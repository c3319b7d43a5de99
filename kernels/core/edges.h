// Reading a node's edges, and following them.
#pragma once

#include "platform.h"

namespace gpuldpc {

// `kCount` edges, or any number if that is 0. If it is a multiple of 4 they start on 16 bytes, and
// a GPU loads them four at once. A CPU does better to read each edge where it is used.
template <u32 kCount>
class Edges {
 public:
  GPULDPC_INLINE explicit Edges(const u32* edges) : edges_(edges) {
#ifdef __CUDACC__
    GPULDPC_UNROLL
    for (u32 at = 0; kIsHeld && at != kCount; at += 4) {
      const uint4 four = *reinterpret_cast<const uint4*>(edges + at);
      held_[at] = four.x, held_[at + 1] = four.y, held_[at + 2] = four.z, held_[at + 3] = four.w;
    }
#endif
  }

  GPULDPC_INLINE const u32& operator[](u32 index) const {
    return kIsHeld ? held_[index] : edges_[index];
  }

  // Keeps a CPU's compiler from holding on to addresses that it has no registers for.
  GPULDPC_INLINE void read_anew() {
#ifndef __CUDACC__
    asm("" : "+r"(edges_));
#endif
  }

 private:
#ifdef __CUDACC__
  static constexpr bool kIsHeld = kCount > 0 && kCount % 4 == 0;
#else
  static constexpr bool kIsHeld = false;
#endif
  const u32* edges_;
  u32 held_[kIsHeld ? kCount : 1];
};

// A bit's lanes, lined up with the check at the other end of the edge.
template <class Team, class Lanes>
GPULDPC_INLINE Lanes toward_check(Lanes bit, const u32& edge) {
  if constexpr (Team::kLifted) return rotate_left(bit, edge);
  return bit;
}

template <class Team, class Lanes>
GPULDPC_INLINE Lanes toward_bit(Lanes check, const u32& edge) {
  if constexpr (Team::kLifted) return rotate_right(check, edge);
  return check;
}

}  // namespace gpuldpc
