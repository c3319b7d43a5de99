// All that happens to a tile between loading its frames and storing them.
#pragma once

#include "base_code.h"
#include "decoders.h"
#include "noise.h"
#include "parity.h"

namespace gpuldpc {

// Does all of a step but its decoding.
template <class Team>
GPULDPC_INLINE void begin_step(Team& team, const Job& job, const Step& step) {
  if constexpr (Team::kLifted) {
    const u32 base_rows = divide_up(4 * step.base_k, 32);
    copy_to_cells(team, step.bits_row, base_rows);
    if (step.kind == kEncodeBase) encode_base(cell_team(team), job.program, step);
    if (step.kind == kDecodeBase) decode_base(cell_team(team), job.program, step);
    copy_from_cells(team, step.bits_row, base_rows);
  }
  add_parities(team, job.program, step);
  team.barrier();  // the rows that this step wrote are complete
}

// Counts each frame's set bits in the rows `row_at(0)` to `row_at(count - 1)`.
template <class Team, class RowAt>
GPULDPC_INLINE void tally_rows(Team& team, const Job& job, Counter counter, u32 count,
                               RowAt row_at) {
  const auto counters = team.rows(counter_row<Team>(job, counter));
  if constexpr (Team::kIsOneThread && !Team::kLifted) {
    // A tally takes a step for each of a cell's frames, so the rows are added up first.
    constexpr u32 kPlanes = 7, kRows = (1 << kPlanes) - 1;
    for (u32 done = 0; done < count; done += kRows) {
      typename Team::Lanes sum[kPlanes] = {};
      add_ones<kPlanes>(sum, smaller(count - done, kRows),
                        [&](u32 row) GPULDPC_LAMBDA { return *team.row(row_at(done + row)); });
      for (u32 plane = 0; plane < kPlanes; ++plane) {
        if (any_set(sum[plane])) team.tally(counters, sum[plane], plane);
      }
    }
  } else {
    team.each_row(count, [&](u32 row) GPULDPC_LAMBDA {
      const auto lanes = *team.row(row_at(row));
      if (any_set(lanes)) team.tally(counters, lanes);
    });
  }
}

template <class Team>
GPULDPC_INLINE void report_frame(Team& team, const Job& job, u32 slot, u32 frame, u32 rounds) {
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

// Runs the program on the first `frames` slots; `frame_in` numbers the frame in a slot. The caller
// has loaded their inputs; or, if they were left at `first_round`, their carried rows. On return
// the output's rows are complete, and any stragglers are the caller's to carry.
template <class Decoding, class Team, class FrameIn>
GPULDPC_INLINE Stop run_tile(Team& step_team, const Job& job, u32 frames, FrameIn frame_in,
                             u32 first_round) {
  auto& team = cell_team(step_team);
  if (!first_round) clear_rows(team, job.blank_row, job.blank_end);
  clear_rows(team, job.busy_row, job.rows);
  team.barrier();  // the tile is loaded and cleared
  if (!first_round && job.noise.kind != kNoNoise) add_noise(team, job.noise, frames, frame_in);
  copy_from_cells(step_team, 0, job.spare_row);
  copy_from_cells(step_team, job.busy_row, 1);

  // Only a program of one step leaves stragglers, so they go on in that step.
  Step judging{};  // the last that decodes
  Stop stop{};
  for (u32 index = 0; index < job.steps; ++index) {
    const Step step = read_record<Step>(job.program, 0, index);
    if (!first_round) begin_step(step_team, job, step);
    if (step.kind != kDecode) continue;
    stop = Decoding::decode(step_team, job, step, first_round);
    judging = step;
  }
  copy_to_cells(step_team, job.output.row, divide_up(job.output.bits, 32));
  if (!job.rounds && !job.totals) return stop;

  copy_to_cells(step_team, judging.checks_row, judging.check_rows);
  tally_rows(team, job, kUnsatisfied, judging.check_rows,
             [&](u32 row) GPULDPC_LAMBDA { return judging.checks_row + row; });
  if (job.totals) {
    const u32 rows =
        job.counted_at ? job.counted_rows : divide_up(job.output.bits, kBitsPerRow<Team>);
    if (job.counted_at) team.barrier();  // the rows are final, whoever counts them
    tally_rows(team, job, kWrongBits, rows, [&](u32 row) GPULDPC_LAMBDA {
      return job.counted_at ? job.program[job.counted_at + row] : job.output.row + row;
    });
  }
  team.barrier();  // the counters are complete
  team.each_task(frames, [&](u32 slot) GPULDPC_LAMBDA {
    const u32 frame = frame_in(slot);
    const u32 rounds =
        read_counter(team, job, kRounds, slot) + (first_round ? job.rounds_so_far[frame] : 0);
    if (!Team::kLifted && job.totals && slot == 0) {
      team.add_total(kSlotRounds, u64(tile_slots(team)) * (stop.round - first_round));
    }
    if (!Team::kLifted && stop.left && is_straggler(team, job, slot)) {
      job.rounds_so_far[frame] = rounds;
    } else {
      report_frame(team, job, slot, frame, rounds);
    }
  });
  return stop;
}

}  // namespace gpuldpc
