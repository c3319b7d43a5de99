// The Python module _gpuldpc_engine. It trusts its one caller, gpuldpc/_backends/cpu.py.
//
// One build serves Python 3.10 and all later ones. So no format here may pass a length with "#":
// the function behind such a format differs between versions.
#include <Python.h>

#include <cstring>
#include <vector>

#include "engine/crew.h"

namespace gpuldpc {
namespace {

constexpr u32 kMostJobBytes = 1024;

// From the narrowest to the widest that this processor runs.
const std::vector<const Width*>& usable_widths() {
  static const auto widths = [] {
    std::vector<const Width*> found{&kBaseline};
#ifdef GPULDPC_X86
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2")) return found;
    found.push_back(&kAvx2);
    if (__builtin_cpu_supports("avx512bw")) found.push_back(&kAvx512);
#endif
    return found;
  }();
  return widths;
}

PyObject* widths(PyObject*, PyObject*) {
  PyObject* list = PyList_New(0);
  for (const Width* width : usable_widths()) {
    PyObject* entry = list ? Py_BuildValue("sI", width->name, width->columns) : nullptr;
    if (!entry || PyList_Append(list, entry) < 0) Py_CLEAR(list);
    Py_XDECREF(entry);
  }
  return list;
}

PyObject* run(PyObject*, PyObject* arguments) {
  PyObject* bytes;
  const char *layout, *decoder;
  char* job_bytes;
  Py_ssize_t job_size;
  u32 width, threads;
  if (!PyArg_ParseTuple(arguments, "OssII", &bytes, &layout, &decoder, &width, &threads) ||
      PyBytes_AsStringAndSize(bytes, &job_bytes, &job_size) < 0) {
    return nullptr;
  }
  const Work work =
      width < usable_widths().size() ? usable_widths()[width]->find_work(layout, decoder) : Work{};
  alignas(Batch) char job[kMostJobBytes];
  if (!work.job_bytes || job_size != work.job_bytes || work.job_bytes > sizeof job) {
    PyErr_SetString(PyExc_ValueError, "this engine does not know the job, its work or the width");
    return nullptr;
  }
  std::memcpy(job, job_bytes, work.job_bytes);

  PyThreadState* state = PyEval_SaveThread();
  const Ending ending = run_job(*reinterpret_cast<const Batch*>(job), work, threads, [&state] {
    PyEval_RestoreThread(state);
    const bool raised = PyErr_CheckSignals() < 0;
    state = PyEval_SaveThread();
    return raised;
  });
  PyEval_RestoreThread(state);

  if (ending == Ending::kInterrupted) return nullptr;
  if (ending == Ending::kOutOfMemory) return PyErr_NoMemory();
  return PyBool_FromLong(ending == Ending::kDone);
}

PyMethodDef methods[] = {
    {"widths", widths, METH_NOARGS, "widths() -> [(name, columns)], from the narrowest."},
    {"run", run, METH_VARARGS, "run(job, layout, decoder, width, threads) -> False for bad input."},
    {}};

PyModuleDef definition = {PyModuleDef_HEAD_INIT,
                          "_gpuldpc_engine",
                          nullptr,
                          -1,
                          methods,
                          nullptr,
                          nullptr,
                          nullptr,
                          nullptr};

}  // namespace
}  // namespace gpuldpc

PyMODINIT_FUNC PyInit__gpuldpc_engine() {
  PyObject* module = PyModule_Create(&gpuldpc::definition);
  if (module && PyModule_AddStringConstant(module, "SOURCE_DIGEST", GPULDPC_SOURCE_DIGEST) < 0) {
    Py_CLEAR(module);
  }
  return module;
}
