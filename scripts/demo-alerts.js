import { once } from 'node:events'
import { text } from 'node:stream/consumers'
import { SMTPServer } from 'smtp-server'
import { operator } from '#domain/access/actor.js'
import { createChannel } from '#domain/alerts/channels.js'
import { dialler } from './demo-destinations.js'

/** Prints each e-mail, and passes none on. */
export async function madeUpMailServer() {
  const server = new SMTPServer({
    disabledCommands: ['AUTH', 'STARTTLS'],
    disableReverseLookup: true,
    closeTimeout: 100,
    async onData(stream, { envelope }, done) {
      const mail = await text(stream)
      const body = mail.slice(mail.indexOf('\r\n\r\n') + 4).replaceAll('=\r\n', '')
      console.log(`\nAn e-mail to ${envelope.rcptTo[0].address}:\n${body.trim().replace(/^/gm, '  ')}`)
      done()
    },
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return { url: `smtp://127.0.0.1:${server.server.address().port}`, close: () => server.close() }
}

export const addChannel = ({ db, messageOutbox }) =>
  createChannel(db, messageOutbox, operator(), {
    email: 'manager@example.com',
    kinds: ['destination_paused'],
  })

let leads = 0

/** Leadgate learns that a dialler is down by sending it a lead, so a stop comes with one. */
export async function switchDialler({ access, intake }) {
  dialler.isRunning = !dialler.isRunning
  console.log(`The dialler has ${dialler.isRunning ? 'started' : 'stopped'}. An e-mail follows shortly.`)
  if (dialler.isRunning) return
  const { clients } = await access.current()
  const owner = [...clients.values()].find(({ name }) => name === 'Placeholder Media')
  await intake.submit({ actor: operator(), owner }, [
    { phone: `213-555-0${100 + (leads++ % 100)}`, region: 'CA' },
  ])
}
