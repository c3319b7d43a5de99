// One check of a block's two frames, as the rules in soft/rule.h see it.
#pragma once

#include "soft/cuda/block.cuh"

namespace gpuldpc {

// The sums of the bit that an edge names.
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

// One check of both frames, of any degree. See soft/rule.h.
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
    load(edges, edges_);
    load(messages, messages_);
  }

  GPULDPC_INLINE u32 input(u32 edge) const { return cell_at(sums, edges_[edge]) - messages_[edge]; }
  GPULDPC_INLINE void send(u32 edge, u32 input, u32 message) const {
    cell_at(sums, edges_[edge]) = input + message;
    messages_[edge] = message;
  }

  GPULDPC_INLINE void store() const {
    u32* const cells = messages + in_register(slots.first);
    const u32 lane = threadIdx.x % kWarp, *const held = messages_;
    GPULDPC_UNROLL
    for (u32 at = 0; at != kFours; at += 4) {
      reinterpret_cast<uint4*>(cells + at * kWarp)[lane] = {held[at], held[at + 1], held[at + 2],
                                                            held[at + 3]};
    }
    if constexpr (kTwos != kFours) {
      reinterpret_cast<uint2*>(cells + kFours * kWarp)[lane] = {held[kFours], held[kFours + 1]};
    }
    if constexpr (kDegree != kTwos) (cells + kTwos * kWarp)[lane] = held[kTwos];
  }

 private:
  // The edges up to kFours lie in fours, and those up to kTwos in a pair; see CheckSlots.
  static constexpr u32 kFours = kDegree & ~3u, kTwos = kDegree & ~1u;

  GPULDPC_INLINE void load(const u32* cells, u32* held) const {
    cells += in_register(slots.first);  // or each degree's addresses would be worked out for all
    const u32 lane = threadIdx.x % kWarp;
    GPULDPC_UNROLL
    for (u32 at = 0; at != kFours; at += 4) {
      const uint4 four = reinterpret_cast<const uint4*>(cells + at * kWarp)[lane];
      held[at] = four.x, held[at + 1] = four.y, held[at + 2] = four.z, held[at + 3] = four.w;
    }
    if constexpr (kTwos != kFours) {
      const uint2 two = reinterpret_cast<const uint2*>(cells + kFours * kWarp)[lane];
      held[kFours] = two.x, held[kFours + 1] = two.y;
    }
    if constexpr (kDegree != kTwos) held[kTwos] = (cells + kTwos * kWarp)[lane];
  }

  u32 edges_[kDegree];
  mutable u32 messages_[kDegree];
};

}  // namespace gpuldpc
