// Soft decoding with a frame in each lane of a vector, which suits any matrix. A lane gets the next
// frame as soon as its own has ended.
#pragma once

#include "soft/cpu/frames.h"
#include "soft/cpu/lanes.h"

namespace gpuldpc {
namespace {

// One thread's share of a job.
template <class Decoding>
class AcrossFrames : LaneState {
 public:
  using Job = SoftJob;

  AcrossFrames(const Job& job, Worker& worker)
      : LaneState(job, job.floods),
        worker_(worker),
        rule_(job, VectorMath::all(program_.largest_message)),
        frames_(job, worker),
        stride_((program_.bits / kColumns + 2) * kColumns),
        incoming_(u64(2 * kPairsAtOnce) * stride_),
        word_(program_.bits / 32) {}

  static u32 claim_size(const Job& job) {
    return frames_per_claim(kSoftLanes, program_of(job).rows());
  }

  void run() {
    while (true) {
      const LaneSet fresh = refill();
      if (!live_) return;
      const LaneSet met_errors = job_.max_rounds ? play(lanes_as_mask(live_ & ~fresh)) : 0;
      retire(fresh & ~met_errors);
      if (worker_.is_interrupted(program_.rows())) return;
    }
  }

 private:
  // One pass over the sums takes in so many new frames for even lanes, and as many for odd ones.
  static constexpr u32 kPairsAtOnce = 4;

  // Gives frames to the idle lanes, and returns those lanes.
  LaneSet refill() {
    LaneSet fresh = 0;
    Values masks[kPairsAtOnce] = {};  // the lanes of each pair
    u32 counts[2] = {};               // of the frames that wait for even and for odd lanes
    for (LaneSet idle = kAllLanes & ~live_; idle; idle &= idle - 1) {
      if (!claimed_.count) claimed_ = worker_.claim_frames();
      if (!claimed_.count) break;
      const u32 lane = first_lane(idle), frame = claimed_.first++;
      --claimed_.count;
      frame_[lane] = frame, rounds_[lane] = 0;
      fresh |= idle & -idle;
      const u32 half = lane % 2, index = counts[half]++;
      frames_.fetch(frame, incoming_.data + u64(2 * index + half) * stride_);
      if (job_.targets) set_targets(lane, frames_.fetch_syndrome(frame));
      masks[index] |= lanes_as_mask(idle & -idle);
      if (counts[half] == kPairsAtOnce) {
        take_in<kPairsAtOnce>(masks, kPairsAtOnce);
        counts[0] = counts[1] = 0;
        for (Values& mask : masks) mask = Values{};
      }
    }
    take_in<kPairsAtOnce>(masks, counts[0] < counts[1] ? counts[1] : counts[0]);
    live_ |= fresh;
    return fresh;
  }

  // Moves `count` pairs of incoming frames into their lanes. It is unrolled for each count.
  template <u32 kCount>
  void take_in(const Values* shared_masks, u32 count) {
    if constexpr (kCount > 0) {
      if (count < kCount) return take_in<kCount - 1>(shared_masks, count);
      Values masks[kCount];
      for (u32 index = 0; index < kCount; ++index) masks[index] = shared_masks[index];
      const u64 stride = 2 * stride_;
      u32* ratio = incoming_.data;
      // With a frame for an even lane and one for an odd lane in each cell, a plain load spreads
      // both over all lanes.
      for (u32* even = ratio; even != ratio + kCount * stride; even += stride) {
        for (u32 *cells = even, *end = even + program_.bits; cells < end; cells += kColumns)
          write_unaligned(cells, (read_unaligned<Vector>(cells) & 0xffff) |
                                     read_unaligned<Vector>(cells + stride / 2) << 16);
      }
      Values* const end = sums_ + program_.bits;
      GPULDPC_UNROLL_BY_4
      for (Values* sum = sums_; sum != end; ++sum, ++ratio) {
        Values row = *sum;
        GPULDPC_UNROLL
        for (u32 index = 0; index < kCount; ++index) {
          row = VectorMath::blend(masks[index], Values(Vector{} + ratio[index * stride]), row);
        }
        *sum = row;
      }
    }
  }

  void set_targets(u32 lane, const u32* syndrome) {
    for (u32 index = 0; index < job_.inputs[1].bits; ++index) {
      const u32 check = job_.program[program_.checks_at + index];
      targets_[index][lane] = short(0 - bit_in(syndrome, check));
    }
  }

  // Returns the lanes in which it met an unsatisfied check.
  LaneSet play(Values kept) {
    worker_.totals[kSlotRounds] += kSoftLanes;
    for (u32& rounds : rounds_) ++rounds;
    return job_.floods ? play_round<Decoding, true>(rule_, kept)
                       : play_round<Decoding, false>(rule_, kept);
  }

  struct Glance {
    LaneSet with_zeros;  // the lanes that have a sum of 0
    LaneSet with_ones;   // those that have a bit which may be decided as 1
  };

  // Notes the signs of all sums.
  Glance note_signs() {
    Unsigned lowest = ~Unsigned{};
    Values negatives{};
    LaneSet* signs = signs_.data;
    const Values* const end = sums_ + program_.bits;
    GPULDPC_UNROLL_BY_4
    for (const Values* sum = sums_; sum != end; ++sum) {
      const Values row = *sum;
      *signs++ = negative_lanes(row);
      lowest = Unsigned(row) < lowest ? Unsigned(row) : lowest, negatives |= row;
    }
    const LaneSet with_zeros = negative_lanes(lowest == 0);
    return {with_zeros, negative_lanes(negatives) | with_zeros};
  }

  // Adds the lanes with an unsatisfied check to those that are known to go on.
  LaneSet unfinished_lanes(LaneSet unsatisfied) const {
    for (u32 index = 0; index < program_.groups.count && live_ & ~unsatisfied; ++index) {
      unsatisfied |= unsatisfied_lanes(group(index));
    }
    return unsatisfied;
  }

  // Reports the frames that have ended. A new frame plays its first round untested. If it met no
  // unsatisfied check there, it is `unchallenged`: it needed no round, unless it began with a zero.
  void retire(LaneSet unchallenged) {
    const auto [with_zeros, with_ones] = note_signs();
    const LaneSet unsatisfied = unfinished_lanes(with_zeros);
    for (LaneSet lanes = live_; lanes; lanes &= lanes - 1) {
      const LaneSet own = lanes & -lanes;
      const u32 lane = first_lane(lanes), frame = frame_[lane];
      if ((unsatisfied & own) && rounds_[lane] < job_.max_rounds) continue;
      live_ &= ~own;
      u32* const word = (with_ones & own) || !job_.totals ? word_of(lane) : nullptr;
      if ((unchallenged & ~unsatisfied & own) && began_without_zeros(frame)) {
        frames_.report(frame, 0, true, false, word,
                       [&](u32 bit) { return int(incoming_.data[bit]); });
      } else {
        frames_.report(frame, rounds_[lane], !(unsatisfied & own), with_zeros & own, word,
                       [&](u32 bit) { return int(sums_[bit][lane]); });
      }
    }
  }

  // Fetches the frame again, which is cheaper than testing every new frame before its first round.
  bool began_without_zeros(u32 frame) {
    frames_.fetch(frame, incoming_.data);
    u32 zeros = 0;
    for (u32 bit = 0; bit < program_.bits; ++bit) zeros += incoming_.data[bit] == 0;
    return !zeros;
  }

  u32* word_of(u32 lane) {
    gather_bits(signs_.data, bit_of_lane(lane), program_.bits, word_.data);
    return word_.data;
  }

  Worker& worker_;
  const typename Decoding::template Rule<VectorMath> rule_;
  SoftFrames frames_;
  const u32 stride_;       // from one incoming frame to the next
  const Buffer incoming_;  // new frames, with an int for each bit
  const Buffer word_;      // one frame's packed signs
  FrameRange claimed_{};
  LaneSet live_ = 0;  // the lanes that have a frame
  u32 frame_[kSoftLanes] = {}, rounds_[kSoftLanes] = {};
};

}  // namespace
}  // namespace gpuldpc
