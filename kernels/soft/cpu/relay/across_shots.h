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
    if constexpr (kFirstParts > 1) {
      if (program_of(job_).padded_at) {
        return job_.frames > kFewLanes ? run_from(stage<1>()) : run_from(stage<kFirstParts>());
      }
    }
    stage<1>().run_until(0);
  }

 private:
  // The first stage with parts has kFewLanes. Each later one has half of the lanes before it.
  static constexpr u32 kFewLanes = 8, kFirstParts = VectorMath::kLanes / kFewLanes, kMostParts = 4;

  template <u32 kParts>
  using Stage =
      ShotLanes<Decoding, typename Either<kParts == 1, LongCheckMath, VectorMath>::Type, kParts>;

  template <u32 kParts>
  Stage<kParts> stage() {
    const u32* const program = job_.program + (kParts == 1 ? 0 : program_of(job_).padded_at);
    return {job_, program, worker_, queue_, chains_};
  }

  // Plays a stage until the next has lanes enough, and so on.
  template <class Math, u32 kParts>
  void run_from(ShotLanes<Decoding, Math, kParts>&& lanes) {
    if constexpr (kParts == kMostParts) {
      lanes.run_until(0);
    } else {
      constexpr u32 kNextParts = kParts == 1 ? kFirstParts : 2 * kParts;
      if (!lanes.run_until(VectorMath::kLanes / kNextParts)) return;
      auto next = stage<kNextParts>();
      next.take_over(lanes);
      run_from(std::move(next));
    }
  }

  const Job& job_;
  Worker& worker_;
  ShotQueue queue_;
  Chains<VectorMath::kLanes> chains_;
};

}  // namespace
}  // namespace gpuldpc
