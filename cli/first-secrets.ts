import type { FastifyInstance } from 'fastify'
import { writePrivateFile } from '#db/data-dir.js'
import { operator } from '#domain/access/actor.js'
import { offerSetup } from '#domain/access/staff/setup.js'
import { createFirstPartner } from '#domain/clients/manage.js'
import type { ClientWithSecret } from '#domain/clients/schema.js'

function firstSteps(url: string, { client_id, client_secret }: ClientWithSecret): string {
  return `Your first partner client. Its secret cannot be shown again.

  client_id:     ${client_id}
  client_secret: ${client_secret}

Get a token:

  TOKEN=$(curl -s ${url}/oauth/token -u ${client_id}:${client_secret} -d grant_type=client_credentials | cut -d'"' -f4)

Post a lead:

  curl ${url}/api/v1/leads -H "Authorization: Bearer $TOKEN" -H 'Content-Type: application/json' -d '{"first_name":"Ana","phone":"202-555-0143"}'
`
}

/** Without a terminal the output is somebody's log, so a secret goes to a file that only its owner can read. */
async function showOnce(app: FastifyInstance, what: string, fileName: string, text: string): Promise<void> {
  if (process.stdout.isTTY) return console.log(`\n${text}`)
  console.log(`${what}: ${await writePrivateFile(app.config.DATA_DIR, fileName, text)}`)
}

/** The first partner's credentials and the link for the first admin, whichever are still needed. */
export async function showFirstSecrets(app: FastifyInstance): Promise<void> {
  const { PUBLIC_URL, DATABASE_URL } = app.config
  const partner = DATABASE_URL
    ? undefined
    : await createFirstPartner(app.access, operator(), app.config.CURRENCY)
  if (partner) {
    await showOnce(
      app,
      "The first partner's credentials are in",
      'first-partner.txt',
      firstSteps(PUBLIC_URL, partner),
    )
  }
  const setupToken = await offerSetup(app.db)
  if (setupToken) {
    const link = `Create the first admin of the console. This link works once, for a day:\n\n  ${PUBLIC_URL}/console/setup#${setupToken}\n`
    await showOnce(app, 'The link that creates the first admin is in', 'first-admin.txt', link)
  }
}
