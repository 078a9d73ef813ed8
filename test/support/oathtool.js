import { needs, run } from './processes.js'

export const oathtool = needs('oathtool')

/** The code that an authenticator app would show, now or some seconds later. */
export async function codeFor(secret, inSeconds = 0) {
  const time = Math.floor(Date.now() / 1000) + inSeconds
  return (await run(oathtool.path, ['--totp', '-b', secret, `--now=@${time}`])).stdout.trim()
}
