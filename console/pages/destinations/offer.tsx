import type { JSX } from 'preact'
import { at, get, patch } from '../../api.js'
import { DialogButton } from '../../components/dialog.js'
import { Card } from '../../components/layout.js'
import { Badge } from '../../components/states.js'
import { counted, label } from '../../format.js'
import { useLoad } from '../../loading.js'
import { ifUnchanged } from '../../saving.js'
import type { Destination, OfferedChanges } from '../../types.js'

const EFFECTS: Record<string, string> = {
  stop: 'Leads that must no longer be called are stopped there, also those that it has already.',
  update: 'Corrected details reach it, and a stopped lead can be called again.',
  find: 'It is asked for a lead whose reply was lost, before that is sent again.',
  listed: 'A number on its own do-not-call list is listed here too.',
  share_list: "It is sent every number on the centre's list.",
  unavailable: 'A missing list pauses it, and no longer refuses each lead.',
}

function Change({ setting, now, offered, is_customised }: OfferedChanges['data'][number]) {
  return (
    <li>
      <details>
        <summary>
          {label(setting)}. {is_customised ? <Badge of="yours_is_kept" tone="warn" /> : EFFECTS[setting]}
        </summary>
        <div class="copyable">
          <pre>{JSON.stringify({ now, offered }, null, 2)}</pre>
        </div>
      </details>
    </li>
  )
}

/** What a newer version of the destination's preset would change. */
export function Offer({ destination }: { destination: Destination }): JSX.Element | null {
  const { id } = destination
  const changes = at('/destinations/{id}/preset-changes', { id })
  const offer = useLoad(changes).data
  if (!offer?.data.length) return null
  async function take(): Promise<void> {
    const self = at('/destinations/{id}', { id })
    // The patch is read afresh, so that it cannot undo a change that was saved after this page was loaded.
    const unchanged = await ifUnchanged(self, destination)
    await patch(self, (await get(changes)).patch, unchanged)
  }
  const action = (
    <DialogButton text="Review the changes" title="Take the new settings?" submit="Take them" onSubmit={take}>
      <p>
        A setting that you have changed yourself is kept. Afterwards, go through the checklist under Connect.
      </p>
      <ol class="timeline review" tabIndex={0}>
        {offer.data
          .toSorted((a, b) => Number(b.setting in EFFECTS) - Number(a.setting in EFFECTS))
          .map((change) => (
            <Change key={change.setting} {...change} />
          ))}
      </ol>
    </DialogButton>
  )
  return (
    <Card
      title="Its preset has new settings"
      about={`They differ from these in ${counted(offer.data.length, 'place')}. Nothing changes until you take them.`}
      actions={action}
    />
  )
}
