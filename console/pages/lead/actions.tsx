import type { JSX } from 'preact'
import { useLocation } from 'preact-iso'
import { at, patch, post, remove, type Input } from '../../api.js'
import { DialogButton } from '../../components/dialog.js'
import { Field } from '../../components/form.js'
import { Notice } from '../../components/states.js'
import { money } from '../../format.js'
import { unlessGone } from '../../request.js'
import { ifUnchanged, save } from '../../saving.js'
import { useCan, useReachesAll } from '../../session.js'
import type { Lead } from '../../types.js'
import { STATUSES } from '../leads/badges.js'
import { listUrl } from '../leads/place.js'
import { numbersOf } from './calling.js'
import { useCharge } from './money.js'

/** What erasing leads leaves behind, which depends on who erases them. */
export function WhatErasureLeaves({ price }: { price?: string }): JSX.Element {
  return useReachesAll() ? (
    <p>
      Any opt-out stays, and so does the charge: to be credited, return a lead instead. One that is under a
      legal hold is not erased.
    </p>
  ) : (
    <>
      <Notice tone="warn">
        You give up the price of each lead that you erase{price ? `: ${price} for this one` : ''}. It is taken
        off your statement.
      </Notice>
      <p>
        Any opt-out stays. If the centre has worked a lead, it keeps its record of the consent, the numbers
        and the calls.
      </p>
    </>
  )
}

export function LeadActions({ lead }: { lead: Lead }): JSX.Element {
  const can = useCan()
  const { route } = useLocation()
  const url = at('/leads/{id}', { id: lead.id })
  const change = (fields: Input<'patch', typeof url>) =>
    save(url, lead, fields, { watched: Object.keys(lead) })
  const charge = useCharge(lead.id).data?.charge
  const listsNumber = numbersOf(lead).length > 0 && !lead.test && can('dnc:add')
  const reachesAll = useReachesAll()
  const speaksForCentre = can('dnc:add') || (reachesAll && can('leads:work'))

  async function erase(): Promise<void> {
    await remove(url, await ifUnchanged(url, lead).catch(unlessGone))
    route(listUrl(), true)
  }

  async function stopCalls(): Promise<unknown> {
    // An opt-out stands, whatever else has changed.
    if (can('leads:update')) return patch(url, { do_not_call: true })
    for (const phone of numbersOf(lead)) await post('/do-not-call', { phone })
  }

  return (
    <>
      {can('leads:delete') && (
        <DialogButton danger text="Erase" title="Erase this lead?" onSubmit={erase}>
          <p>
            Its details, its history and this person's refused submissions are removed for good
            {reachesAll && ', and so are its calls and its proof of consent'}.
          </p>
          <WhatErasureLeaves price={charge ? money(charge.price, charge.currency) : undefined} />
        </DialogButton>
      )}
      {!lead.do_not_call && (listsNumber || can('leads:update')) && (
        <DialogButton
          danger
          text="Do not call"
          title="Stop all calls to this person?"
          submit="Stop calls"
          onSubmit={stopCalls}
        >
          <p>
            {lead.test
              ? 'This test lead is flagged.'
              : speaksForCentre
                ? "The person goes on the do-not-call list. Every partner's leads of theirs are flagged, and new ones are refused, even if this lead is erased."
                : 'All of this partner’s leads of the person are flagged, and its new ones are refused, even if this lead is erased. The centre sees the opt-out, and can list it for every partner.'}
          </p>
        </DialogButton>
      )}
      {lead.do_not_call && can('leads:update', 'dnc:remove') && (
        <DialogButton
          text="Clear do-not-call"
          title="Clear the flag?"
          submit="Clear"
          onSubmit={() => change({ do_not_call: false })}
        >
          <p>
            This lifts the opt-outs that were given on this lead, and those that its partner has passed on for
            this person. Their other leads stay flagged. While a number is on the do-not-call list for another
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
          onSubmit={({ choice, optional }) =>
            change({ status: choice<Lead['status']>('status'), status_reason: optional('status_reason') })
          }
        >
          <Field name="status" label="Status" choices={STATUSES} value={lead.status} />
          <Field name="status_reason" label="Reason" hint="Optional. The partner can read it." />
        </DialogButton>
      )}
    </>
  )
}
