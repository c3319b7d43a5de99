"""Compiles a task into a program and a job, which the CPU engine and the GPU both run."""
