import type { JSX } from 'preact'
import { useLocation } from 'preact-iso'
import { api } from '../../api.js'
import { DialogButton } from '../../components/dialog.js'
import { Field } from '../../components/form.js'
import { ifUnchanged, save } from '../../saving.js'
import { useCan } from '../../session.js'
import type { Lead } from '../../types.js'
import { STATUSES } from '../leads/badges.js'
import { listUrl, updatePlace } from '../leads/place.js'

const numbersOf = ({ phone, alt_phone }: Lead) =>
  [phone, alt_phone].filter((number) => /^\+\d+$/.test(number ?? ''))

export async function listNumbersOf(lead: Lead): Promise<void> {
  for (const phone of numbersOf(lead)) await api('POST', 'do-not-call', { phone })
}

export function LeadActions({ lead, onChanged }: { lead: Lead; onChanged: () => void }): JSX.Element {
  const can = useCan()
  const { route } = useLocation()
  const path = `leads/${lead.id}`
  const change = (fields: object) => save(path, lead, fields, Object.keys(lead))
  const listsNumber =
    numbersOf(lead).length > 0 && !lead.test && (can('dnc:add') || can('leads:update', 'leads:work'))

  function leave(): void {
    updatePlace(lead.id)
    route(listUrl(), true)
  }

  async function stopCalls(): Promise<void> {
    // An opt-out stands, whatever else has changed.
    if (can('leads:update')) return save(path, lead, { do_not_call: true }, [])
    await listNumbersOf(lead)
  }

  return (
    <>
      {can('leads:delete') && (
        <DialogButton
          danger
          text="Erase"
          title="Erase this lead?"
          onSubmit={async () => api('DELETE', path, undefined, await ifUnchanged(path, lead))}
          onDone={leave}
        >
          <p>
            Its details, its history, its attempts and this person's refused submissions are removed for good.
            A do-not-call entry stays.
          </p>
        </DialogButton>
      )}
      {!lead.do_not_call && (listsNumber || can('leads:update')) && (
        <DialogButton
          danger
          text="Do not call"
          title="Stop all calls to this person?"
          submit="Stop calls"
          onSubmit={stopCalls}
          onDone={onChanged}
        >
          <p>
            {listsNumber
              ? "The lead's numbers go on the do-not-call list. Every lead that has one is flagged, and new ones are refused."
              : 'The lead is flagged.'}
          </p>
        </DialogButton>
      )}
      {lead.do_not_call && can('leads:update', 'dnc:remove') && (
        <DialogButton
          text="Clear do-not-call"
          title="Clear the flag?"
          submit="Clear"
          onSubmit={() => change({ do_not_call: false })}
          onDone={onChanged}
        >
          <p>
            Numbers that this flag put on the do-not-call list come off it. While one is listed for another
            reason, the lead still cannot be called.
          </p>
        </DialogButton>
      )}
      {can('leads:update', 'leads:work') && (
        <DialogButton
          primary
          text="Change status"
          title="Change the status"
          submit="Save"
          onSubmit={({ text, optional }) =>
            change({ status: text('status'), status_reason: optional('status_reason') })
          }
          onDone={onChanged}
        >
          <Field name="status" label="Status" choices={STATUSES} value={lead.status} />
          <Field name="status_reason" label="Reason" hint="Optional. The partner can read it." />
        </DialogButton>
      )}
    </>
  )
}
