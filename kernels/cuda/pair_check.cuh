// One check of a block's two frames, as the rules in core/soft.h see it.
#pragma once

#include "soft_team.cuh"

namespace gpuldpc {

GPULDPC_INLINE u32& cell_at(u32* cells, u32 edge) {
  return *reinterpret_cast<u32*>(reinterpret_cast<u8*>(cells) + edge);
}

// Where a check's state lies.
struct CheckState {
  CheckSlots slots;
  u32 target_signs;
  const u32* edges;
  u32 *sums, *judged, *messages, *notes;

  GPULDPC_INLINE u32 degree() const { return slots.degree; }
  GPULDPC_INLINE u32 target() const { return target_signs; }
};

// One check of both frames, of any degree. See core/soft.h.
template <bool kFloods>
struct CheckInMemory : CheckState {
  GPULDPC_INLINE u32& note(u32 edge) const { return notes[edge * blockDim.x]; }
  GPULDPC_INLINE u32 input(u32 edge) const {
    return cell_at(kFloods ? judged : sums, edges[slots[edge]]) - messages[slots[edge]];
  }
  GPULDPC_INLINE void send(u32 edge, u32 input, u32 message) const {
    u32& sum = cell_at(sums, edges[slots[edge]]);
    sum = (kFloods ? sum - messages[slots[edge]] : input) + message;
    messages[slots[edge]] = message;
  }
};

// The same in a layered round. It moves its edges and messages four at a time.
template <u32 kDegree>
class CheckInRegisters : public CheckState {
 public:
  GPULDPC_INLINE explicit CheckInRegisters(const CheckState& state) : CheckState(state) {
    slots.degree = kDegree;
    move<true>(const_cast<u32*>(edges), edges_);
    move<true>(messages, messages_);
  }

  GPULDPC_INLINE u32 input(u32 edge) const { return cell_at(sums, edges_[edge]) - messages_[edge]; }
  GPULDPC_INLINE void send(u32 edge, u32 input, u32 message) const {
    cell_at(sums, edges_[edge]) = input + message;
    messages_[edge] = message;
  }
  GPULDPC_INLINE void store() const { move<false>(messages, messages_); }

 private:
  template <bool kLoad>
  GPULDPC_INLINE void move(u32* cells, u32* held) const {
    constexpr u32 kFours = kDegree & ~3u, kTwos = kDegree & ~1u;
    cells += kept(slots.first);  // or each degree's addresses would be worked out for all
    const u32 lane = threadIdx.x % kWarp;
    GPULDPC_UNROLL
    for (u32 at = 0; at != kFours; at += 4) {
      uint4& four = reinterpret_cast<uint4*>(cells + at * kWarp)[lane];
      if (!kLoad) four = {held[at], held[at + 1], held[at + 2], held[at + 3]};
      const uint4 read = kLoad ? four : uint4{};
      if (kLoad)
        held[at] = read.x, held[at + 1] = read.y, held[at + 2] = read.z, held[at + 3] = read.w;
    }
    if constexpr (kTwos != kFours) {
      uint2& two = reinterpret_cast<uint2*>(cells + kFours * kWarp)[lane];
      if (!kLoad) two = {held[kFours], held[kFours + 1]};
      const uint2 read = kLoad ? two : uint2{};
      if (kLoad) held[kFours] = read.x, held[kFours + 1] = read.y;
    }
    if constexpr (kDegree != kTwos) {
      u32& one = (cells + kTwos * kWarp)[lane];
      (kLoad ? held[kTwos] : one) = kLoad ? one : held[kTwos];
    }
  }

  u32 edges_[kDegree];
  mutable u32 messages_[kDegree];
};

}  // namespace gpuldpc
