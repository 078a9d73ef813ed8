import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { freePort } from '#db/embedded/server.js'
import { query } from '../support/leadgate.js'

// Of the leads lock. A frozen holder is evicted by whoever waits for it, and for the other locks there may be nobody.
const IDLE_HOLDER = `
  select pid || ' ' || xact_start as transaction from pg_locks join pg_stat_activity using (pid)
  where locktype = 'advisory' and objid = 2 and granted
    and state = 'idle in transaction' and state_change < now() - interval '50 ms'`

/** A zombie has closed its sockets, and so does not count. */
function isRunning(pid) {
  try {
    return !/^State:\s+[ZX]/m.test(readFileSync(`/proc/${pid}/status`, 'utf8'))
  } catch {
    return false
  }
}

export async function startRedis(port) {
  port ??= await freePort()
  const child = spawn('redis-server', ['--port', port, '--bind', '127.0.0.1', '--save', ''], {
    stdio: 'ignore',
  })
  await once(child, 'spawn')
  const exited = once(child, 'exit')
  return { port, stop: () => child.kill('SIGKILL') && exited }
}

export async function untilReady(instances) {
  for (const { url } of instances) {
    const deadline = Date.now() + 60_000
    while (!(await fetch(`${url}/health/ready`).catch(() => ({}))).ok) {
      if (Date.now() > deadline) throw new Error('An instance did not come back by itself within a minute.')
      await sleep(100)
    }
  }
}

/** Each fault breaks one thing, and returns once it is no longer broken. PostgreSQL is restarted by its lease. */
export function faultsFor(world, random) {
  const { lab, instances } = world
  const someInstance = () => Math.floor(random() * instances.length)
  const postmaster = () =>
    Number(readFileSync(join(lab.folder, 'postgres/postmaster.pid'), 'utf8').split('\n')[0])

  return {
    async 'kill an instance'() {
      const index = someInstance()
      await instances[index].stop('SIGKILL')
      instances[index] = await lab.leadgate(instances[index].env)
    },

    async 'kill a worker'() {
      const { pid } = instances[1].child
      const [worker] = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ')
      process.kill(Number(worker), 'SIGKILL')
      await sleep(2000)
    },

    async "hang a check's service"() {
      world.check.isHanging = true
      await sleep(1000 + random() * 2000)
      world.check.isHanging = false
    },

    async 'freeze an instance in a write'() {
      const { child, env } = instances[someInstance()]
      const holder = async () => (await query(env.DATABASE_URL, IDLE_HOLDER))[0]?.transaction
      let frozen
      for (let tries = 0; tries < 300; tries++) {
        child.kill('SIGSTOP')
        await sleep(60)
        frozen = await holder()
        if (frozen) break
        child.kill('SIGCONT')
        await sleep(15)
      }
      if (frozen) world.frozenInWrite++
      await sleep(5000)
      // On a busy machine the other instance pauses in its transactions too, so only the same one counts.
      if (frozen && frozen === (await holder()))
        world.failures.push('A frozen instance kept the lock for five seconds.')
      child.kill('SIGCONT')
    },

    async 'crash PostgreSQL'() {
      const pid = postmaster()
      // Otherwise a backend that is forked after the listing would outlive the crash.
      process.kill(pid, 'SIGSTOP')
      const children = execFileSync('ps', ['-o', 'pid=', '--ppid', pid], { encoding: 'utf8' }).match(/\d+/g)
      for (const each of [pid, ...children]) {
        try {
          process.kill(Number(each), 'SIGKILL')
        } catch {
          // That backend had ended already.
        }
      }
      // The lease must not see the crash while a dying process holds the port. It would start the server on another,
      // and these instances, unlike those with a data folder, have a fixed DATABASE_URL. So this wait blocks.
      while ([pid, ...children].some(isRunning))
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2)
      await sleep(300)
    },

    async 'restart PostgreSQL'() {
      process.kill(postmaster(), 'SIGINT')
      await sleep(300)
    },

    async 'make PostgreSQL read-only'() {
      async function setReadOnly(value) {
        await query(
          instances[0].env.DATABASE_URL,
          `alter system set default_transaction_read_only = ${value}`,
        )
        await query(instances[0].env.DATABASE_URL, 'select pg_reload_conf()')
      }
      await setReadOnly('on')
      await sleep(1000 + random() * 1000)
      await setReadOnly('off')
    },

    async 'stop a dialler'() {
      const dialler = world.diallers[Math.floor(random() * world.diallers.length)]
      dialler.isDown = true
      await sleep(1000 + random() * 3000)
      dialler.isDown = false
    },

    async 'stop Redis'() {
      await world.redis.stop()
      await sleep(1000 + random() * 1000)
      world.redis = await startRedis(world.redis.port)
    },
  }
}
