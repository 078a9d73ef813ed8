// Bulk actions: one change, made to many chosen leads.
import Type, { type Static } from 'typebox'
import { Problem } from '#domain/base/problem.js'
import { LIMITS } from './schema.js'

export const leadIds = Type.Array(Type.String({ format: 'uuid' }), {
  minItems: 1,
  maxItems: LIMITS.batchLeads,
})

export const Skipped = Type.Array(Type.Object({ lead_id: Type.String(), reason: Type.String() }))
export const Done = Type.Object({ done: Type.Integer(), skipped: Skipped }, { title: 'Done' })
export type Done = Static<typeof Done>

export const distinct = (ids: string[]): string[] => [...new Set(ids.map((id) => id.toLowerCase()))]

/** Starts all the changes at once, so that the writer groups them. One that is refused does not stop the others. */
export async function changeEach(ids: string[], change: (id: string) => Promise<unknown>): Promise<Done> {
  const wanted = distinct(ids)
  const results = await Promise.allSettled(wanted.map(change))
  const skipped = results.flatMap((result, at) => {
    if (result.status === 'fulfilled') return []
    if (!(result.reason instanceof Problem) || result.reason.code === 'overloaded') throw result.reason
    return { lead_id: wanted[at] as string, reason: result.reason.message }
  })
  return { done: wanted.length - skipped.length, skipped }
}
