import type { JSX } from 'preact'
import { remove } from '../../api.js'
import { DialogButton } from '../../components/dialog.js'
import { Notice, type Message } from '../../components/states.js'
import { counted, phone } from '../../format.js'
import { asApiError } from '../../request.js'
import type { OptOut, Person } from '../../types.js'
import type { Found } from './search.js'

const REFUSALS: Record<string, string> = {
  precondition_failed:
    "Nothing was erased, because this person's data has changed since it was shown. Check it below as it is now.",
  legal_hold: 'The erasure was refused, because this person has been put under a legal hold.',
}

/** It counts every page, whether or not it has been shown. */
export function summaryOf({ totals = { leads: 0, records: 0, rejections: 0 } }: Person): string {
  const records = totals.records > 0 ? `, ${counted(totals.records, 'record')}` : ''
  return `${counted(totals.leads, 'lead')}${records} and ${counted(totals.rejections, 'refused submission')}`
}

/** Whether the opt-out has nothing but listed numbers, which is all that erasure leaves of one. */
const isBare = ({ state, emails, external_id, reason, lead_id }: OptOut) =>
  state === 'listed' && emails.length === 0 && !external_id && !reason && !lead_id

export function Erase({
  found: { person, url, tag },
  reload,
}: {
  found: Found
  reload: (message: Message) => void
}): JSX.Element | null {
  const { leads, records, rejections, former, opt_outs = [], legal_holds, next_cursor } = person
  if ([leads, records, rejections, former].flat().length === 0 && opt_outs.every(isBare)) return null
  if (legal_holds.length > 0) {
    return (
      <button class="danger" disabled>
        Erase it all
      </button>
    )
  }

  async function erase(): Promise<void> {
    try {
      await remove(url, { headers: { 'if-match': tag }, isSlow: true })
      reload({ tone: 'good', text: `Erased ${summaryOf(person)}.` })
    } catch (error) {
      const text = REFUSALS[asApiError(error).code]
      if (!text) throw error
      reload({ tone: 'bad', text })
    }
  }
  const listed = [...new Set(opt_outs.flatMap(({ phones }) => phones))].map(phone)
  const mayBeSent =
    next_cursor !== null ||
    [...leads, ...records].some(({ handoffs }) => handoffs?.some((one) => one.may_have_arrived) ?? true)
  return (
    <DialogButton danger text="Erase it all" title={`Erase ${summaryOf(person)}?`} onSubmit={erase}>
      <p>
        They go for good, whichever partner sent them, with their history, their calls and their proof of
        consent. What you left out stays, and so do the charges, the figures and a dialler's recordings.
      </p>
      <p>
        {person.opt_outs?.length === 0
          ? 'This person has not opted out, so a partner can send them again.'
          : `The numbers of an opt-out go on the do-not-call list for every partner, and stay there${listed.length > 0 ? `: ${listed.join(', ')}` : ''}. Its e-mails and its reason are erased.`}
      </p>
      {opt_outs.some(({ phones }) => phones.length === 0) && (
        <Notice tone="warn">
          An opt-out that has no number is erased whole, and no longer refuses anything.
        </Notice>
      )}
      {mayBeSent && (
        <Notice tone="warn">
          A destination that has a stop request is told to stop calling. It may still keep its own copy of a
          lead, so check that there.
        </Notice>
      )}
    </DialogButton>
  )
}
