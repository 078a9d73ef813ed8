import { execFile, execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { closeSync, existsSync, openSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { chown, mkdtemp, rename, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'
import { binariesFolder } from './binaries.js'

const run = promisify(execFile)

export const DATABASE_USER = 'leadgate'

const SERVER_SETTINGS = [
  'listen_addresses=127.0.0.1',
  'unix_socket_directories=',
  // Eleven for each of the most WORKERS and their primary, and some for commands.
  'max_connections=220',
  'shared_buffers=256MB',
  'max_wal_size=2GB',
  // PostgreSQL's error lines quote statements and rows, and those hold personal data.
  'log_min_messages=log',
  'log_min_error_statement=panic',
  'log_error_verbosity=terse',
  'log_checkpoints=off',
]

/** A data folder, and where the operator has the programs that run it. */
export interface Cluster {
  folder: string
  binDir?: string
}

interface Account {
  uid: number
  gid: number
}

/** PostgreSQL refuses to run as root, so root runs it as an account that exists already. */
function accountFor(folder: string): Account | undefined {
  if (process.getuid?.() !== 0) return undefined
  const owner = statSync(folder)
  if (owner.uid !== 0) return { uid: owner.uid, gid: owner.gid }
  for (const name of ['postgres', 'nobody']) {
    const id = (flag: string) => Number(execFileSync('id', [flag, name], { stdio: 'pipe' }))
    try {
      return { uid: id('-u'), gid: id('-g') }
    } catch {
      continue
    }
  }
  throw new Error('As root, the embedded database needs a "postgres" or a "nobody" account to run under.')
}

/** How to run one of PostgreSQL's programs on a data folder. */
async function program(name: string, { folder, binDir }: Cluster) {
  const account = accountFor(folder)
  if (account && statSync(folder).uid === 0)
    await run('chown', ['-R', `${account.uid}:${account.gid}`, folder])
  // The child enters the folder while it is still root. /proc/self/cwd then leads there without passing
  // through the parent folders, which stay closed to that account.
  const path = account && process.platform === 'linux' ? '/proc/self/cwd' : folder
  // The last three are what Windows needs to start a program.
  const { PATH, SystemRoot, ComSpec, TEMP } = process.env
  return {
    file: join(await binariesFolder(binDir, dirname(folder), account !== undefined), name),
    args: ['-D', path],
    options: {
      ...account,
      cwd: folder,
      env: { LC_ALL: 'C', PATH, SystemRoot, ComSpec, TEMP },
      windowsHide: true,
    },
    account,
  }
}

/** Creates the cluster beside its place and moves it in, so that an interrupted start leaves no half of one. */
export async function createCluster({ folder, binDir }: Cluster, password: string): Promise<void> {
  const draft = await mkdtemp(`${folder}-draft-`)
  const secrets = await mkdtemp(join(tmpdir(), 'leadgate-'))
  try {
    const { file, args, options, account } = await program('initdb', { folder: draft, binDir })
    const passwordFile = join(secrets, 'password')
    await writeFile(passwordFile, password, { mode: 0o600 })
    if (account) for (const path of [passwordFile, secrets]) await chown(path, account.uid, account.gid)
    const login = [`--username=${DATABASE_USER}`, `--pwfile=${passwordFile}`, '--auth=scram-sha-256']
    const locale = ['--encoding=UTF8', '--locale=C', '--locale-provider=builtin', '--builtin-locale=C.UTF-8']
    // A commit waits while a new log file is filled with zeros. At the usual 16 MB that takes ten commits' time.
    await run(file, [...args, ...login, ...locale, '--wal-segsize=2'], options)
    await rename(draft, folder).catch((error: unknown) => {
      if (!existsSync(join(folder, 'PG_VERSION'))) throw error
    })
  } finally {
    await Promise.all([draft, secrets].map((path) => rm(path, { recursive: true, force: true })))
  }
}

function isPostgres(pid: number): boolean {
  try {
    process.kill(pid, 0)
    return process.platform !== 'linux' || readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes('postgres')
  } catch {
    return false
  }
}

function lockFileLines(folder: string): string[] {
  try {
    return readFileSync(join(folder, 'postmaster.pid'), 'utf8').split('\n')
  } catch {
    return []
  }
}

/** What a lock file says. It may have been copied with the folder, or left by a crash. */
export interface Claim {
  pid: number
  /** NaN until the server has chosen one. */
  port: number
  isReady: boolean
}

/** The server that the lock file names, if such a process is running. */
export function claimOn(folder: string): Claim | undefined {
  const [pid, , , port, , , , status] = lockFileLines(folder)
  const claim = { pid: Number(pid), port: Number(port), isReady: status?.trim() === 'ready' }
  return claim.pid > 0 && isPostgres(claim.pid) ? claim : undefined
}

/**
 * PostgreSQL takes any live process that the lock file names for a server of this folder. Only the id is replaced:
 * the file's other lines let it check for backends that still run.
 */
function disownLockFile(folder: string, unrelatedPids: ReadonlySet<number>): void {
  const [pid, ...rest] = lockFileLines(folder)
  const impossiblePid = 2 ** 22 + 1
  if (!pid || (isPostgres(Number(pid)) && !unrelatedPids.has(Number(pid)))) return
  writeFileSync(join(folder, 'postmaster.pid'), [impossiblePid, ...rest].join('\n'))
}

/**
 * Resolves when the server is up or has failed. `unrelatedPids` are processes known not to hold the folder. It goes
 * through pg_ctl, which on Windows sheds an administrator's rights as PostgreSQL demands.
 */
export async function launchServer(
  cluster: Cluster,
  port: number,
  logFile: string,
  unrelatedPids: ReadonlySet<number>,
): Promise<void> {
  const { file, args, options } = await program('pg_ctl', cluster)
  const settings = [...SERVER_SETTINGS, `port=${port}`].map((setting) => `-c ${setting}`).join(' ')
  disownLockFile(cluster.folder, unrelatedPids)
  const log = openSync(logFile, 'w', 0o600)
  // Detached, so that Ctrl-C reaches Leadgate alone and the requests in flight can still commit.
  const child = spawn(file, [...args, '--silent', '--wait', '--options', settings, 'start'], {
    ...options,
    detached: true,
    stdio: ['ignore', log, log],
  })
  closeSync(log)
  await once(child, 'exit')
}

export async function stopServer(cluster: Cluster): Promise<void> {
  const { file, args, options } = await program('pg_ctl', cluster)
  await run(file, [...args, '--mode=fast', '--no-wait', 'stop'], options)
}
