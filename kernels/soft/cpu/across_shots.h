// Relay-BP on a batch of shots. Once only a few are left, they move to vectors in several parts.
#pragma once

#include "soft/cpu/shot_lanes.h"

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
    if constexpr (kParts > 1) {
      if (program_of(job_).padded_at) return run_in_stages();
    }
    many_lanes().run_until(0);
  }

 private:
  static constexpr u32 kFewLanes = 8, kParts = VectorMath::kLanes / kFewLanes;

  void run_in_stages() {
    if (job_.frames <= kFewLanes) return void(few_lanes().run_until(0));
    auto many = many_lanes();
    if (!many.run_until(kFewLanes)) return;
    auto few = few_lanes();
    few.take_over(many);
    few.run_until(0);
  }

  ShotLanes<Decoding, LongCheckMath, 1> many_lanes() {
    return {job_, job_.program, worker_, queue_, chains_};
  }
  ShotLanes<Decoding, VectorMath, kParts> few_lanes() {
    return {job_, job_.program + program_of(job_).padded_at, worker_, queue_, chains_};
  }

  const Job& job_;
  Worker& worker_;
  ShotQueue queue_;
  Chains<VectorMath::kLanes> chains_;
};

}  // namespace
}  // namespace gpuldpc
