// All that happens to a tile between loading its frames and storing them.
#pragma once

#include "flipping/base_code.h"
#include "flipping/parity.h"
#include "flipping/rounds.h"
#include "flipping/vote.h"
#include "noise/channels.h"

namespace gpuldpc {

// A tile's first rows, as a channel of bits sees them; see noise/channels.h.
template <class Team>
struct TileErrors {
  const Team& team;

  GPULDPC_INLINE u32 slots() const { return tile_slots(team); }
  GPULDPC_INLINE void set(u32 slot, u32 bit, u32 value) const {
    const Place place = place_of(team, slot, bit);
    team.set_bits(place.row, place.column, value << place.shift);
  }
  GPULDPC_INLINE bool set_anew(u32 slot, u32 bit) const {
    const Place place = place_of(team, slot, bit);
    return !(team.set_bits(place.row, place.column, 1u << place.shift) >> place.shift & 1);
  }
  GPULDPC_INLINE void invert(u32 bits) const {
    team.each_row(divide_up(bits, kBitsPerRow<Team>),
                  [&](u32 row) GPULDPC_LAMBDA { *team.row(row) = ~*team.row(row); });
  }
  template <class Work>
  GPULDPC_INLINE void each_task(u32 count, Work work) const {
    team.each_task(count, work);
  }
  GPULDPC_INLINE void barrier() const { team.barrier(); }
};

template <class Team>
GPULDPC_INLINE TileErrors<Team> errors_in(const Team& team) {
  return {team};
}

// Does all of a step but its decoding.
template <class Team>
GPULDPC_INLINE void begin_step(Team& team, const TileJob& job, const Step& step) {
  if constexpr (Team::kLifted) {
    const u32 base_rows = divide_up(4 * step.base_k, 32);
    copy_to_cells(team, step.bits_row, base_rows);
    if (step.kind == kEncodeBase) encode_base(cell_team(team), job.program, step);
    if (step.kind == kDecodeBase) decode_base(cell_team(team), job.program, step);
    copy_from_cells(team, step.bits_row, base_rows);
  }
  add_step_parities(team, job.program, step, team.rows(step.bits_row));
  team.barrier();  // the rows that this step wrote are complete
}

// Counts each frame's set bits in the rows `row_at(0)` to `row_at(count - 1)`.
template <class Team, class RowAt>
GPULDPC_INLINE void tally_rows(Team& team, const TileJob& job, Counter counter, u32 count,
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

// Counts each frame's unsatisfied checks in a step, and for a simulation its wrong bits.
template <class Team>
GPULDPC_INLINE void count_outcome(Team& team, const TileJob& job, const Step& step, Stop stop) {
  u32 check_rows = step.check_rows;
  if constexpr (Team::kIsOneThread && !Team::kLifted) {  // often only stragglers have any
    const auto unsatisfied = scan_rows(team, check_rows, team.rows(step.checks_row));
    if (!any_set(stop.left ? unsatisfied & ~*team.row(job.busy_row) : unsatisfied)) check_rows = 0;
  }
  tally_rows(team, job, kUnsatisfied, check_rows,
             [&](u32 row) GPULDPC_LAMBDA { return step.checks_row + row; });
  if (job.totals) {
    const Records counted = job.counted;
    if (counted.count) team.barrier();  // the rows are final, whoever counts them
    const u32 rows = counted.count ? counted.count : divide_up(job.output.bits, kBitsPerRow<Team>);
    tally_rows(team, job, kWrongBits, rows, [&](u32 row) GPULDPC_LAMBDA {
      return counted.count ? job.program[counted.at + row] : job.output_row + row;
    });
  }
  team.barrier();  // the counters are complete
}

// Enters each finished frame into the results. Of a straggler it keeps only the rounds so far.
template <class Team, class FrameIn>
GPULDPC_INLINE void report_frames(Team& team, const TileJob& job, u32 frames, FrameIn frame_in,
                                  u32 first_round, Stop stop) {
  auto&& totals = team.totals();
  team.each_task(frames, [&](u32 slot) GPULDPC_LAMBDA {
    const u32 frame = frame_in(slot);
    const u32 rounds =
        read_counter(team, job, kRounds, slot) + (first_round ? job.rounds_so_far[frame] : 0);
    if (!Team::kLifted && job.totals && slot == 0) {
      totals.add_total(kSlotRounds, u64(tile_slots(team)) * (stop.round - first_round));
    }
    if (!Team::kLifted && stop.left && is_straggler(team, job, slot)) {
      job.rounds_so_far[frame] = rounds;
      return;
    }
    const u32 unsatisfied = read_counter(team, job, kUnsatisfied, slot);
    if (job.unsatisfied) job.unsatisfied[frame] = int(unsatisfied);
    record_frame(job, totals, frame, rounds, unsatisfied == 0,
                 read_counter(team, job, kWrongBits, slot));
  });
}

// Runs the program on the first `frames` slots; `frame_in` numbers the frame in a slot. The caller
// has loaded their inputs; or, if they were left at `first_round`, their carried rows. On return
// the output's rows are complete, and any stragglers are the caller's to carry.
template <class Decoding, class Team, class FrameIn>
GPULDPC_INLINE Stop run_tile(Team& team, const TileJob& job, u32 frames, FrameIn frame_in,
                             u32 first_round) {
  auto& on_cells = cell_team(team);
  const bool is_fresh = first_round == 0;
  const bool is_noisy = is_fresh && job.noise.channel != kNoNoise;
  if (Team::kByteSliced && is_noisy) {
    clear_rows(on_cells, job.blank_row, job.blank_end);
  } else if (is_fresh) {
    clear_rows(team, job.blank_row, job.blank_end);
  }
  clear_rows(on_cells, job.busy_row, job.rows);
  on_cells.barrier();  // the tile is loaded and cleared
  if (is_noisy) {
    mark_errors(errors_in(on_cells), job.noise, frames, frame_in);
    copy_from_cells(team, job.blank_row, job.blank_end - job.blank_row);
  }
  copy_from_cells(team, job.busy_row, 1);

  // Only a program of one step leaves stragglers, so they go on in that step.
  Step last_decoded{};
  Stop stop{};
  for (u32 index = 0; index < job.steps; ++index) {
    const Step step = read_record<Step>(job.program, 0, index);
    if (is_fresh) begin_step(team, job, step);
    if (step.kind != kDecode) continue;
    stop = Decoding::decode(team, job, step, first_round);
    last_decoded = step;
  }
  if (!job.rounds && !job.totals) return stop;

  if (job.totals) copy_to_cells(team, job.output_row, divide_up(job.output.bits, 32));
  copy_to_cells(team, last_decoded.checks_row, last_decoded.check_rows);
  count_outcome(on_cells, job, last_decoded, stop);
  report_frames(on_cells, job, frames, frame_in, first_round, stop);
  return stop;
}

}  // namespace gpuldpc
