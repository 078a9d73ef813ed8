import fp from 'fastify-plugin'
import type { Actor } from '#domain/access/actor.js'
import { Problem } from '#domain/base/problem.js'
import type { Request } from '#domain/intake/decide/checking.js'
import type { Idempotency } from '#domain/intake/sender.js'

/** A request as it can be copied. The primary has the clients already. */
interface Copy extends Pick<Request, 'submissions'> {
  actor: Omit<Actor, 'client'>
  clientIds: [owner: string, actor?: string]
  isForm?: true
  idempotency?: Omit<Idempotency, 'isAbandoned'> & { isAbandoned: boolean }
}

/** Has the workers' new leads decided and stored by the primary, so that they share its groups and do not fight for the lock. */
export default fp(
  async (app) => {
    const { access, intake, processes } = app
    const commit = processes.inPrimary(
      'commit',
      async ({ actor, clientIds, isForm, submissions, idempotency }: Copy) => {
        const [owner, client] = await Promise.all(
          clientIds.map(async (id) => (id ? access.find(({ clients }) => clients.get(id)) : undefined)),
        )
        if (!owner || (clientIds[1] && !client))
          throw new Problem('invalid_credentials', 'The client has just been deleted.')
        return intake.commit({
          sender: { actor: { ...actor, client }, owner, isForm },
          submissions,
          idempotency: idempotency && { ...idempotency, isAbandoned: () => idempotency.isAbandoned },
        })
      },
    )
    if (!processes.isWorker) return
    intake.commitElsewhere = ({
      sender: {
        actor: { client, ...actor },
        owner,
        isForm,
      },
      submissions,
      idempotency,
    }) =>
      commit({
        actor,
        clientIds: [owner.client_id, client?.client_id],
        isForm,
        submissions,
        idempotency: idempotency && { ...idempotency, isAbandoned: idempotency.isAbandoned() },
      })
  },
  { name: 'commits', dependencies: ['intake'] },
)
