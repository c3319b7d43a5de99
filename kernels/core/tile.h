// All that happens to a tile between loading its frames and storing them.
#pragma once

#include "base_code.h"
#include "decoders.h"
#include "noise.h"
#include "parity.h"

namespace gpuldpc {

template <class Decoding, class Team>
GPULDPC_INLINE void run_step(Team& team, const Job& job, const Step& step) {
  if constexpr (Team::kLifted) {
    if (step.kind == kEncodeBase) encode_base(team, job.program, step);
    if (step.kind == kDecodeBase) decode_base(team, job.program, step);
  }
  add_parities(team, job.program, step);
  team.barrier();  // the rows that this step wrote are complete
  if (step.kind == kDecode) Decoding::decode(team, job, step);
}

template <class Team>
GPULDPC_INLINE void tally_rows(Team& team, const Job& job, Counter counter, u32 first, u32 count) {
  const auto counters = team.rows(counter_row<Team>(job, counter));
  if constexpr (Team::kIsOneThread && !Team::kLifted) {
    // A tally takes a step for each of a cell's frames, so the rows are added up first.
    constexpr u32 kPlanes = 7, kRows = (1 << kPlanes) - 1;
    for (u32 done = 0; done < count; done += kRows) {
      typename Team::Lanes sum[kPlanes] = {};
      add_ones<kPlanes>(sum, smaller(count - done, kRows),
                        [&](u32 row) GPULDPC_LAMBDA { return *team.row(first + done + row); });
      for (u32 plane = 0; plane < kPlanes; ++plane) {
        if (any_set(sum[plane])) team.tally(counters, sum[plane], plane);
      }
    }
  } else {
    team.each_row(count, [&](u32 row) GPULDPC_LAMBDA {
      const auto lanes = *team.row(first + row);
      if (any_set(lanes)) team.tally(counters, lanes);
    });
  }
}

template <class Team>
GPULDPC_INLINE void report_frame(Team& team, const Job& job, u32 slot, u32 frame) {
  if (list_if_straggler(team, job, slot, frame)) return;
  const u32 rounds = read_counter(team, job, kRounds, slot);
  const u32 unsatisfied = read_counter(team, job, kUnsatisfied, slot);
  if (job.rounds) job.rounds[frame] = int(rounds);
  if (job.unsatisfied) job.unsatisfied[frame] = int(unsatisfied);
  if (job.converged) job.converged[frame] = unsatisfied == 0;
  if (!job.totals) return;
  team.add_total(kRoundsTotal, rounds);
  if (const u32 wrong_bits = read_counter(team, job, kWrongBits, slot)) {
    team.add_total(kFrameErrors, 1);
    team.add_total(kBitErrors, wrong_bits);
    team.add_total(kUndetectedErrors, unsatisfied == 0);
    team.mark_failed(job.failed + frame / 32, 1u << frame % 32);
  }
}

// The caller has loaded the inputs into the first `frames` slots; `frame_in` numbers the frame in
// a slot. On return the output's rows are complete.
template <class Decoding, class Team, class FrameIn>
GPULDPC_INLINE void run_tile(Team& team, const Job& job, u32 frames, FrameIn frame_in) {
  clear_rows(team, job.blank_row, job.blank_end);
  clear_rows(team, job.busy_row, job.rows);
  team.barrier();  // the tile is loaded and cleared
  if (job.noise.kind != kNoNoise) add_noise(team, job.noise, frames, frame_in);

  Step step{};
  for (u32 index = 0; index < job.steps; ++index) {
    step = read_record<Step>(job.program, 0, index);
    run_step<Decoding>(team, job, step);
  }

  if (!job.rounds && !job.totals) return;
  tally_rows(team, job, kUnsatisfied, step.checks_row, step.check_rows);
  if (job.totals) {
    tally_rows(team, job, kWrongBits, job.output.row,
               divide_up(job.output.bits, kBitsPerRow<Team>));
  }
  team.barrier();  // the counters are complete
  team.each_task(frames,
                 [&](u32 slot) GPULDPC_LAMBDA { report_frame(team, job, slot, frame_in(slot)); });
}

}  // namespace gpuldpc
