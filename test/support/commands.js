// A command spends far longer on loading the app than on its work, so those of one test file share a process.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import tap from 'tap'

const RUNNER = new URL('command-runner.js', import.meta.url)
const main = new URL('../../dist/cli/main.js', import.meta.url).href

/** Commands end too soon to repay the optimising compiler, which takes a quarter of their time. */
export const NODE_FLAGS = ['--no-opt']

const idle = new Set()
tap.teardown(() => idle.forEach((runner) => runner.disconnect()))

/** What comes before the runner's mark, and the exit code in it. There is no mark if the command ends the process. */
function outputOf(stream) {
  return new Promise((resolve) => {
    let text = ''
    function finish(code) {
      stream.off('data', read).off('end', finish)
      resolve({ text: text.replace(/\0\d+\0$/, ''), code })
    }
    function read(chunk) {
      const [, code] = /\0(\d+)\0$/.exec((text += chunk)) ?? []
      if (code) finish(Number(code))
    }
    stream.setEncoding('utf8').on('data', read).on('end', finish)
  })
}

/** Runs a command that reads no input, in a process that is free. */
export async function runCommand(args, env, cwd) {
  const stdio = ['ignore', 'pipe', 'pipe', 'ipc']
  const [runner = fork(RUNNER, { env, cwd, stdio, execArgv: NODE_FLAGS })] = idle
  idle.delete(runner)
  runner.send({ main, args: args.map(String), env })
  const [stdout, stderr] = await Promise.all([runner.stdout, runner.stderr].map(outputOf))
  if (stdout.code !== undefined) idle.add(runner)
  else if (runner.exitCode === null && runner.signalCode === null) await once(runner, 'exit')
  return { code: stdout.code ?? runner.exitCode, stdout: stdout.text, stderr: stderr.text }
}
