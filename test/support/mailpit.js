import { freePort } from '#db/embedded/server.js'
import { eventually } from './app.js'
import { background } from './processes.js'

export const mailpit = process.env.MAILPIT_PATH
  ? { path: process.env.MAILPIT_PATH, skip: false }
  : { skip: 'set MAILPIT_PATH to a copy of Mailpit' }

/** A real mail server, which is not running until `start`. */
export async function mailServer(t, flags = []) {
  const web = `127.0.0.1:${await freePort()}`
  const address = `127.0.0.1:${await freePort()}`
  const read = async (path) => (await fetch(`http://${web}/api/v1/${path}`)).json()
  const inbox = async () =>
    Promise.all((await read('messages')).messages.reverse().map(({ ID }) => read(`message/${ID}`)))
  return {
    address,
    inbox,
    settings: { SMTP_URL: `smtp://${address}`, MAIL_FROM: 'Leadgate <leadgate@example.com>' },
    async start() {
      const quiet = ['--disable-version-check', '--smtp-disable-rdns']
      background(t, mailpit.path, ['--listen', web, '--smtp', address, ...quiet, ...flags])
      await eventually(() => inbox().catch(() => false))
    },
    /** The nth mail, counting from 1, once it has come. */
    nth: (n) => eventually(async () => (await inbox())[n - 1]),
  }
}
