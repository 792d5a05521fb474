// JavaScript, because the benchmark uses it too.

/**
 * A command to run a program under, which makes its `calls` slow or fail. `fault` is in strace's words, such as
 * `delay_exit=5ms` or `error=EIO`. The program keeps its process id, and no other call of its is stopped.
 */
export function withDiskFault(fault, calls = "fsync,fdatasync") {
  const quietly = ["-qq", "--output=/dev/null", "--signal=none"];
  return ["strace", "-D", "-f", "--seccomp-bpf", ...quietly, `--trace=${calls}`, `--inject=${calls}:${fault}`];
}
