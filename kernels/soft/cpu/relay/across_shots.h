// Relay-BP on a batch of shots. Once only a few are left, they move to vectors in several parts.
#pragma once

#include "soft/cpu/relay/shot_lanes.h"

namespace gpuldpc {
namespace {

// One thread's share of a job.
template <class Decoding>
class AcrossShots {
 public:
  using Job = SoftJob;

  AcrossShots(const Job& job, Worker& worker)
      : job_(job),
        worker_(worker),
        queue_(job, worker),
        chains_(job.settings.as<RelaySettings>(), divide_up(program_of(job).bits, 32)) {}

  static u32 claim_size(const Job& job) {
    return frames_per_claim(VectorMath::kLanes, program_of(job).rows());
  }

  void run() {
    if (program_of(job_).padded_at) return run_from<1>(job_.frames, [](auto&) {});
    stage<1>().run_until(0);
  }

 private:
  // Each stage has twice the parts of the one before. Eight are no quicker than four.
  static constexpr u32 kMostParts = VectorMath::kLanes > 8 ? 4 : 1;

  template <u32 kParts>
  using Stage =
      ShotLanes<Decoding, typename Either<kParts == 1, LongCheckMath, VectorMath>::Type, kParts>;

  template <u32 kParts>
  Stage<kParts> stage() {
    const u32* const program = job_.program + (kParts == 1 ? 0 : program_of(job_).padded_at);
    return {job_, program, worker_, queue_, chains_};
  }

  // Plays the last stage that has the wanted lanes, after `fill(stage)`, and then the later ones.
  template <u32 kParts, class Fill>
  void run_from(u32 wanted_lanes, Fill fill) {
    constexpr u32 kNextLanes = kParts < kMostParts ? VectorMath::kLanes / (2 * kParts) : 0;
    if constexpr (kNextLanes > 0) {
      if (wanted_lanes <= kNextLanes) return run_from<2 * kParts>(wanted_lanes, fill);
    }
    auto lanes = stage<kParts>();
    fill(lanes);
    if (!lanes.run_until(kNextLanes)) return;
    if constexpr (kNextLanes > 0) {
      run_from<2 * kParts>(chains_.wanted_lanes(), [&](auto& next) { next.take_over(lanes); });
    }
  }

  const Job& job_;
  Worker& worker_;
  ShotQueue queue_;
  Chains<VectorMath::kLanes> chains_;
};

}  // namespace
}  // namespace gpuldpc
