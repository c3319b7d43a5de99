// A thread runs until it has to wait; then another is picked at random. So a thread may be a whole
// phase ahead of another, and a missing barrier gives wrong output.
//
// This file is built without sanitizers. It tells ThreadSanitizer that barriers, and nothing
// else, order the fibers.
#include "scheduler.h"

#include <sys/mman.h>
#include <ucontext.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <numeric>
#include <random>
#include <vector>

#ifdef EMULATOR_TSAN
#include <sanitizer/tsan_interface.h>
#else
static void* __tsan_get_current_fiber() { return nullptr; }
static void* __tsan_create_fiber(unsigned) { return nullptr; }
static void __tsan_switch_to_fiber(void*, unsigned) {}
static void __tsan_acquire(void*) {}
static void __tsan_release(void*) {}
constexpr unsigned __tsan_switch_to_fiber_no_sync = 1;
#endif

namespace emulator {
namespace {

constexpr unsigned kWarp = 32;
constexpr size_t kStackBytes = 64 << 10;

struct Thread;

struct Barrier {
  std::vector<Thread*> waiting;
  unsigned members = 0;
  int line = 0;
  bool vote = false;
  unsigned passes = 0;
  char clocks[2];  // two in turn, or a slow thread would acquire what a fast one did afterwards
};

struct Block {
  unsigned index;
  void* shared;
  Barrier barrier;
  std::vector<Barrier> warps;
};

// Not a ucontext_t, which makes a system call at every switch.
using Continuation = void* [5];

struct Thread {
  ucontext_t entry;
  bool started;
  Continuation continuation;
  void* fiber;
  Block* block;
  unsigned index;
  bool vote_result;
  unsigned offers[2];
  unsigned exchanges;
};

struct {
  Launch launch;
  void (*kernel)(const void*);
  const void* argument;
  std::vector<Thread*> ready;
  Barrier grid;
  Thread* current;
  Continuation continuation;
  void* fiber;
  size_t finished;
  const char* error;
  char start_clock, end_clock;
} state;

[[gnu::noinline]] void continue_at(Continuation continuation) {
  __builtin_longjmp(continuation, 1);
}

[[gnu::noinline]] void switch_to(Thread& thread) {
  __tsan_switch_to_fiber(thread.fiber, __tsan_switch_to_fiber_no_sync);
  if (__builtin_setjmp(state.continuation)) return;
  if (thread.started) continue_at(thread.continuation);
  thread.started = true;
  setcontext(&thread.entry);
}

[[gnu::noinline]] void yield() {
  __tsan_switch_to_fiber(state.fiber, __tsan_switch_to_fiber_no_sync);
  if (!__builtin_setjmp(state.current->continuation)) continue_at(state.continuation);
}

bool wait_at(Barrier& barrier, bool vote, int line) {
  if (!barrier.waiting.empty() && barrier.line != line)
    state.error = "threads met different barriers";
  char* clock = &barrier.clocks[barrier.passes % 2];
  __tsan_release(clock);
  barrier.line = line;
  barrier.vote |= vote;
  barrier.waiting.push_back(state.current);
  if (barrier.waiting.size() == barrier.members) {
    for (Thread* thread : barrier.waiting) {
      thread->vote_result = barrier.vote;
      state.ready.push_back(thread);
    }
    barrier.waiting.clear();
    barrier.vote = false;
    ++barrier.passes;
  }
  yield();
  __tsan_acquire(clock);
  return state.current->vote_result;
}

void thread_main() {
  __tsan_acquire(&state.start_clock);
  state.kernel(state.argument);
  __tsan_release(&state.end_clock);
  ++state.finished;
  yield();
}

void prepare(Barrier& barrier, size_t members) {
  barrier.members = members;
  barrier.waiting.clear();
  barrier.waiting.reserve(members);  // so that no fiber allocates
}

char* stacks_for(size_t threads) {
  static char* stacks;
  static size_t capacity;
  if (threads > capacity) {
    if (stacks) munmap(stacks, capacity * kStackBytes);
    capacity = threads;
    stacks = static_cast<char*>(mmap(nullptr, capacity * kStackBytes, PROT_READ | PROT_WRITE,
                                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0));
  }
  return stacks;
}

// ThreadSanitizer takes long to make a fiber, so each serves again. That hides no race: whatever
// it did before is ordered before the next start anyway.
void* fiber_for(size_t thread) {
  static std::vector<void*> fibers;
  while (fibers.size() <= thread) fibers.push_back(__tsan_create_fiber(0));
  return fibers[thread];
}

void start(Thread& thread, char* stack, void* fiber) {
  getcontext(&thread.entry);
  thread.entry.uc_stack.ss_sp = stack;
  thread.entry.uc_stack.ss_size = kStackBytes;
  makecontext(&thread.entry, thread_main, 0);
  thread.fiber = fiber;
  state.ready.push_back(&thread);
}

void run_together(const unsigned* indices, size_t count, std::minstd_rand& random) {
  const Launch& launch = state.launch;
  std::vector<Block> blocks(count);
  std::vector<Thread> threads(count * launch.threads);
  char* stacks = stacks_for(threads.size());
  prepare(state.grid, threads.size());
  state.ready.reserve(threads.size());
  for (size_t at = 0; at < count; ++at) {
    Block& block = blocks[at];
    block.index = indices[at];
    block.shared = std::malloc(launch.shared_bytes);  // no byte more, for AddressSanitizer
    std::generate_n(static_cast<char*>(block.shared), launch.shared_bytes, std::ref(random));
    prepare(block.barrier, launch.threads);
    block.warps.resize(launch.threads / kWarp);
    for (Barrier& warp : block.warps) prepare(warp, kWarp);
  }
  for (size_t at = 0; at < threads.size(); ++at) {
    threads[at].block = &blocks[at / launch.threads];
    threads[at].index = at % launch.threads;
    start(threads[at], stacks + at * kStackBytes, fiber_for(at));
  }

  state.finished = 0;
  __tsan_release(&state.start_clock);
  while (!state.ready.empty() && !state.error) {
    std::swap(state.ready[random() % state.ready.size()], state.ready.back());
    state.current = state.ready.back();
    state.ready.pop_back();
    switch_to(*state.current);
  }
  __tsan_acquire(&state.end_clock);
  if (!state.error && state.finished < threads.size())
    state.error = "a barrier was never reached by all";

  state.ready.clear();
  for (Block& block : blocks) std::free(block.shared);
}

}  // namespace

const char* run(const Launch& launch, void (*kernel)(const void*), const void* argument) {
  state.launch = launch;
  state.kernel = kernel;
  state.argument = argument;
  state.error = nullptr;
  state.fiber = __tsan_get_current_fiber();
  std::minstd_rand random(launch.seed + 1);
  std::vector<unsigned> order(launch.blocks);
  std::iota(order.begin(), order.end(), 0);
  std::shuffle(order.begin(), order.end(), random);
  const size_t together = launch.cooperative ? launch.blocks : 1;
  for (size_t at = 0; at < order.size() && !state.error; at += together) {
    run_together(&order[at], together, random);
  }
  return state.error;
}

unsigned thread_index() { return state.current->index; }
unsigned block_index() { return state.current->block->index; }
unsigned block_size() { return state.launch.threads; }
unsigned grid_size() { return state.launch.blocks; }
void* shared_memory() { return state.current->block->shared; }

bool wait_for_block(bool vote, int line) {
  return wait_at(state.current->block->barrier, vote, line);
}

void wait_for_grid() {
  if (!state.launch.cooperative) state.error = "a grid barrier outside a cooperative launch";
  wait_at(state.grid, false, 0);
}

unsigned merge_in_warp(unsigned value) {
  const Thread* warp = state.current - state.current->index % kWarp;
  const unsigned turn = state.current->exchanges % 2;
  exchange_in_warp(value, 0);
  for (unsigned lane = 0; lane < kWarp; ++lane) value |= warp[lane].offers[turn];
  return value;
}

unsigned exchange_in_warp(unsigned value, unsigned lane_mask) {
  Thread* self = state.current;
  const unsigned turn = self->exchanges++ % 2;
  self->offers[turn] = value;
  wait_at(self->block->warps[self->index / kWarp], false, 0);
  return (self - self->index + (self->index ^ lane_mask))->offers[turn];
}

}  // namespace emulator
