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
        chains_(job.settings.as<RelaySettings>(), divide_up(program_of(job).bits, 32)) {}

  static u32 claim_size(const Job& job) {
    return frames_per_claim(VectorMath::kLanes, program_of(job).rows());
  }

  void run() {
    const u32 padded_at = kParts > 1 ? program_of(job_).padded_at : 0;
    ShotLanes<Decoding, LongCheckMath, 1> many(job_, job_.program, worker_, chains_);
    if (!many.run_until(padded_at ? kFewLanes : 0)) return;
    if constexpr (kParts > 1) {
      ShotLanes<Decoding, VectorMath, kParts> few(job_, job_.program + padded_at, worker_, chains_);
      few.take_over(many);
      few.run_until(0);
    }
  }

 private:
  static constexpr u32 kFewLanes = 8, kParts = VectorMath::kLanes / kFewLanes;

  const Job& job_;
  Worker& worker_;
  Chains<VectorMath::kLanes> chains_;
};

}  // namespace
}  // namespace gpuldpc
