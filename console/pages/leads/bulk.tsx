import type { JSX } from 'preact'
import { BulkButton, type Chosen } from '../../components/bulk-tasks.js'
import { Check, Field } from '../../components/form.js'
import { useCan } from '../../session.js'
import type { Lead } from '../../types.js'
import { ReturnFields, returnIn } from '../billing/returns.js'
import { SendButton, useDestinations } from '../destinations/handoffs.js'
import { WhatErasureLeaves } from '../lead/actions.js'
import { STATUSES } from './badges.js'

/** `what` says how many leads are chosen, in words. */
export function BulkActions({ selection, what }: { selection: Chosen; what: string }): JSX.Element {
  const can = useCan()
  const hasDestinations = useDestinations().length > 0
  return (
    <div class="actions">
      {can('leads:delete') && (
        <BulkButton
          danger
          text="Erase"
          title={`Erase ${what}?`}
          selection={selection}
          url={() => '/leads/batch/erase'}
          change={() => ({})}
        >
          <p>
            Their details and history are removed for good, with those people's refused submissions. To take
            back an import, undo it instead.
          </p>
          <WhatErasureLeaves />
        </BulkButton>
      )}
      {can('billing:manage') && (
        <BulkButton
          text="Return"
          title={`Return ${what}`}
          selection={selection}
          url={() => '/returns'}
          change={returnIn}
        >
          <ReturnFields hasResult />
          <Check
            name="also_sold"
            label="Also return those that were sold, which takes their sales out of the figures"
          />
        </BulkButton>
      )}
      {hasDestinations && <SendButton selection={selection} what={what} />}
      {can('leads:update', 'leads:work') && (
        <BulkButton
          text="Change status"
          title={`Change the status of ${what}`}
          selection={selection}
          url={() => '/leads/batch/status'}
          change={({ choice, optional }) => ({
            status: choice<Lead['status']>('status'),
            status_reason: optional('status_reason'),
          })}
        >
          <Field
            name="status"
            label="Status"
            choices={STATUSES}
            hint="A status moves no money. To be credited, return the leads."
          />
          <Field name="status_reason" label="Reason" hint="Optional. The partner can read it." />
        </BulkButton>
      )}
    </div>
  )
}
