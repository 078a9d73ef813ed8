import type { FastifyReply, FastifyRequest } from 'fastify'
import Type, { type Static } from 'typebox'
import { Nullable, OneOf, Time } from '#domain/base/schema.js'
import { OUTCOMES, toResult, type Outcome } from '#domain/intake/outcome.js'
import type { Try } from '#domain/intake/sender.js'
import { Charge, FieldNotes, OptOutTaken } from '#domain/leads/schema.js'

export const Result = Type.Object(
  {
    outcome: OneOf(OUTCOMES),
    lead_id: Nullable(
      Type.String({ format: 'uuid', description: 'The new lead, or the one of yours it doubles.' }),
    ),
    matched_on: Type.Optional(Type.String({ examples: ['phone'] })),
    resets_at: Type.Optional(Time),
    charge: Type.Optional(Charge),
    opt_out_taken: OptOutTaken,
    errors: FieldNotes,
    warnings: FieldNotes,
  },
  { title: 'Result' },
)

export const Answer = Type.Object(
  {
    ...Result.properties,
    outcome: OneOf([...OUTCOMES, 'ignored'], {
      description: '`ignored` when the payload tells of no new person.',
    }),
    results: Type.Array(Result, { description: 'One for each person. The other keys repeat the first.' }),
  },
  { title: 'Answer' },
)
export type Answer = Static<typeof Answer>

export function resultsOf(
  outcomes: Outcome[],
  { actor, bodyWarning }: FastifyRequest,
): Static<typeof Result>[] {
  const results = outcomes.map((outcome) => toResult(outcome, actor))
  return bodyWarning
    ? results.map((result) => ({ ...result, warnings: [bodyWarning, ...result.warnings] }))
    : results
}

const IGNORED = { outcome: 'ignored' as const, lead_id: null, errors: [], warnings: [] }

export const withFirst = <R extends object>(results: R[]): (R | typeof IGNORED) & { results: R[] } => ({
  ...(results[0] ?? IGNORED),
  results,
})

/** For a sender that wants a 200, whatever became of its leads. */
export const answerOf = (outcomes: Outcome[], request: FastifyRequest): Answer =>
  withFirst(resultsOf(outcomes, request))

export function tryOf(reply: FastifyReply): Try | undefined {
  const { headers, socket } = reply.request
  const key = headers['idempotency-key'] as string | undefined
  if (!key) return undefined
  // This is read before the clock, so that a pause between the two cannot make the try seem older than it is.
  const { elapsedTime } = reply
  // Rounded up: of two tries in one millisecond, neither has overtaken the other.
  return { key, receivedAt: Math.ceil(Date.now() - elapsedTime), isAbandoned: () => socket.destroyed }
}
