// One change to many leads, made some at a time. It is plain data, so that it can go on after a failure or a reload.
import { post, type Url } from './api.js'
import { everyPage } from './loading.js'

const AT_ONCE = 200

export type BulkUrl =
  '/returns' | '/leads/batch/status' | '/leads/batch/erase' | Url<'/destinations/{id}/handoffs'>

export interface Bulk {
  title: string
  url: BulkUrl
  change: object
  /** The leads that are still to do, or the list whose every lead is meant. */
  leads: string[] | Url<'/leads'>
  total: number
  done: number
  /** How many were left out, by reason. */
  leftOut: Record<string, number>
  /** A part is on its way, or its reply was lost. */
  isSending?: boolean
  /** A part was sent again, so what it had done the first time may be among those left out. */
  wasRepeated?: boolean
}

export const isFinished = ({ leads }: Bulk): boolean => leads.length === 0

/** Does what is left of it, and yields after each step. */
export async function* stepsOf(bulk: Bulk): AsyncGenerator<void> {
  if (!Array.isArray(bulk.leads)) {
    // All are found before any is changed, so a lead that arrives meanwhile is left alone.
    const ids: string[] = []
    for await (const leads of everyPage(bulk.leads)) {
      bulk.total = ids.push(...leads.map(({ id }) => id))
      yield
    }
    bulk.leads = ids
  }
  bulk.wasRepeated ||= bulk.isSending
  while (bulk.leads.length > 0) {
    const lead_ids = bulk.leads.slice(0, AT_ONCE)
    // The other changes leave a lead that has had them alone, but a second send would make a second copy.
    const once = bulk.isSending && bulk.url.endsWith('/handoffs') && { again: false }
    bulk.isSending = true
    // All of these routes take ids and answer alike, and `BulkButton` has checked the change against its own.
    const { skipped } = await post(
      bulk.url as '/leads/batch/erase',
      { ...bulk.change, ...once, lead_ids },
      { isQuiet: true },
    )
    for (const { reason } of skipped) bulk.leftOut[reason] = (bulk.leftOut[reason] ?? 0) + 1
    bulk.done += lead_ids.length - skipped.length
    bulk.leads.splice(0, AT_ONCE)
    bulk.isSending = false
    yield
  }
}
