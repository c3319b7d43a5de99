// Soft decoding with a frame in each lane of a vector, which suits any matrix. A lane gets the next
// frame as soon as its own has ended.
#pragma once

#include "soft/cpu/checks.h"
#include "soft/cpu/frames.h"

namespace gpuldpc {
namespace {

constexpr u32 kCacheBytes = 1 << 18;  // sums that take more are fetched ahead
constexpr u32 kLookAhead = 32;        // edges; a program has that many past its last

// One check of all lanes' frames. See soft/rule.h.
template <bool kFloods>
struct LaneCheck {
  const u32* edges;
  u32 edge_count;
  Values *sums, *judged, *messages, *notes;
  const Values* target_row;
  u32 target_step;  // 0 without a syndrome, when all checks share one row of zeros
  bool is_large;    // then the sums miss the cache, and are fetched ahead
  Values kept;      // clears the messages that a lane's last frame left

  // An edge is 4 times its bit, and a row has 4 * kColumns bytes.
  static GPULDPC_INLINE Values& row(Values* first, u32 edge) {
    return *reinterpret_cast<Values*>(reinterpret_cast<u8*>(first) + u64(edge) * kColumns);
  }

  GPULDPC_INLINE u32 degree() const { return edge_count; }
  GPULDPC_INLINE Values target() const { return *target_row; }
  GPULDPC_INLINE Values& note(u32 edge) const { return notes[edge]; }
  GPULDPC_INLINE Values input(u32 edge) const {
    return row(kFloods ? judged : sums, edges[edge]) - (messages[edge] & kept);
  }
  GPULDPC_INLINE void send(u32 edge, Values input, Values message) const {
    Values& sum = row(sums, edges[edge]);
    sum = (kFloods ? sum - (messages[edge] & kept) : input) + message;
    messages[edge] = message;
  }
  GPULDPC_INLINE void advance(u32 degree) {
    edges += degree, messages += degree, target_row += target_step;
    if (!is_large) return;
    each_edge<0>(degree, [&](u32 edge) GPULDPC_LAMBDA {
      __builtin_prefetch(&row(sums, edges[kLookAhead + edge]));
    });
  }
};

// Returns the lanes in which a check is unsatisfied. `signs` has the negative lanes of each bit.
template <u32 kDegree>
GPULDPC_HOT_LOOP LaneSet test_checks(const LaneSet* signs, const u32* edges,
                                     const CheckGroup& group, const Values* targets) {
  const u32 degree = kDegree ? kDegree : group.degree;
  LaneSet unsatisfied = 0;
  for (u32 check = 0, count = group.checks; check < count; ++check, edges += degree) {
    LaneSet parity = targets ? negative_lanes(targets[check]) : 0;
    each_edge<kDegree>(degree, [&](u32 edge) GPULDPC_LAMBDA {
      parity ^= read_unaligned<LaneSet>(reinterpret_cast<const u8*>(signs) + edges[edge]);
    });
    unsatisfied |= parity;
  }
  return unsatisfied;
}

// One thread's share of a job.
template <class Decoding>
class AcrossFrames {
 public:
  using Job = SoftJob;

  AcrossFrames(const Job& job, Worker& worker)
      : job_(job),
        worker_(worker),
        program_(program_of(job)),
        rule_(job, VectorMath::all(program_.largest_message)),
        frames_(job, worker),
        state_((u64(judged_rows() + target_rows()) + program_.rows() + program_.highest_degree) *
                   kColumns,
               Buffer::kUnset),
        sums_(state_.as<Values>()),
        judged_(sums_ + program_.bits),
        targets_(judged_ + judged_rows()),
        messages_(targets_ + target_rows()),
        notes_(messages_ + program_.edges),
        stride_((program_.bits / kColumns + 2) * kColumns),
        incoming_(u64(2 * kPairsAtOnce) * stride_),
        signs_(program_.bits),
        word_(program_.bits / 32) {}

  static u32 claim_size(const Job& job) {
    return frames_per_claim(kSoftLanes, program_of(job).rows());
  }

  void run() {
    __builtin_memset(sums_, 0, (messages_ - sums_) * sizeof(Values));
    while (true) {
      const LaneSet fresh = refill();
      if (!live_) return;
      LaneSet met_errors = 0;
      if (job_.max_rounds)
        met_errors = job_.floods ? play_round<true>(fresh) : play_round<false>(fresh);
      retire(fresh & ~met_errors);
      if (worker_.is_interrupted(program_.rows())) return;
    }
  }

 private:
  // One pass over the sums takes in so many new frames for even lanes, and as many for odd ones.
  static constexpr u32 kPairsAtOnce = 4;

  u32 judged_rows() const { return job_.floods ? program_.bits : 0; }
  u32 target_rows() const { return job_.has_targets() ? program_.checks : 0; }

  const CheckGroup& group(u32 index) const {
    return read_record<CheckGroup>(job_.program, program_.groups.at, index);
  }
  const u32* edges_of(const CheckGroup& checks) const {
    return job_.program + program_.edges_at + checks.first_edge;
  }
  Values* targets_of(const CheckGroup& checks) const {
    return job_.has_targets() ? targets_ + checks.first_check : nullptr;
  }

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
      if (job_.has_targets()) set_targets(lane, frames_.fetch_syndrome(frame));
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

  static Values lanes_as_mask(LaneSet lanes) {
    Values mask{};
    for (; lanes; lanes &= lanes - 1) mask[first_lane(lanes)] = -1;
    return mask;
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
  template <bool kFloods>
  LaneSet play_round(LaneSet fresh) {
    if (kFloods) __builtin_memcpy(judged_, sums_, u64(program_.bits) * sizeof(Values));
    const Values kept = lanes_as_mask(live_ & ~fresh), no_target{};
    Values unsatisfied{};
    for (u32 index = 0; index < program_.groups.count; ++index) {
      const CheckGroup& checks = group(index);
      const Values* targets = targets_of(checks);
      const LaneCheck<kFloods> first{edges_of(checks),
                                     checks.degree,
                                     sums_,
                                     judged_,
                                     messages_ + checks.first_edge,
                                     notes_,
                                     targets ? targets : &no_target,
                                     targets != nullptr,
                                     program_.bits * sizeof(Values) > kCacheBytes,
                                     kept};
      unsatisfied |= update_group<Decoding, kFloods>(rule_, first, checks.checks);
    }
    worker_.totals[kSlotRounds] += kSoftLanes;
    for (u32& rounds : rounds_) ++rounds;
    return negative_lanes(unsatisfied);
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
      const CheckGroup& checks = group(index);
      with_degree<16>(checks.degree, [&](auto degree) GPULDPC_LAMBDA {
        unsatisfied |= test_checks<decltype(degree)::kKnown>(signs_.data, edges_of(checks), checks,
                                                             targets_of(checks));
      });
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

  const Job& job_;
  Worker& worker_;
  const CpuSoftProgram program_;
  const typename Decoding::template Rule<VectorMath> rule_;
  SoftFrames frames_;
  const Buffer state_;
  Values* const sums_;
  Values* const judged_;  // when flooding: the sums at the round's start
  Values* const targets_;
  Values* const messages_;
  Values* const notes_;
  const u32 stride_;       // from one incoming frame to the next
  const Buffer incoming_;  // new frames, with an int for each bit
  const Buffer signs_;     // for each bit, the lanes in which its sum is negative
  const Buffer word_;      // one frame's packed signs
  FrameRange claimed_{};
  LaneSet live_ = 0;  // the lanes that have a frame
  u32 frame_[kSoftLanes] = {}, rounds_[kSoftLanes] = {};
};

}  // namespace
}  // namespace gpuldpc
