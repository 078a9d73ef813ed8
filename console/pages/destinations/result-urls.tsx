import type { JSX } from 'preact'
import { useEffect, useState } from 'preact/hooks'
import { at, post } from '../../api.js'
import { ShownOnce } from '../../components/copy.js'
import { ActionButton } from '../../components/dialog.js'
import { Card } from '../../components/layout.js'
import { List } from '../../components/table.js'
import { dateTime } from '../../format.js'
import { useList } from '../../loading.js'
import { useCan } from '../../session.js'
import type { Destination } from '../../types.js'
import { Revoke } from '../partner/revoke.js'

type Urls = Record<string, string>

const issue = async (id: string) => (await post(at('/destinations/{id}/result-urls', { id }))).urls

// A new dialler's URLs wait here until its page opens. They are secrets, so they stay out of the browser's history.
const unshown = new Map<string, Urls>()

/** The destination exists by now, so a failure must not fail its form. Its page has a button to try again. */
export const issueFirstUrls = (id: string): Promise<unknown> =>
  issue(id).then(
    (urls) => unshown.set(id, urls),
    () => undefined,
  )

const TITLE = 'Result URLs'

export function ResultUrls({
  destination: { id, results_client_id },
}: {
  destination: Destination
}): JSX.Element {
  const mayIssue = useCan()('clients:manage')
  const [urls, setUrls] = useState(unshown.get(id))
  useEffect(() => void unshown.delete(id), [id])
  const client_id = results_client_id ?? ''
  const issued = useList(mayIssue && !!client_id && at('/clients/{client_id}/inbound-urls', { client_id }))
  if (!mayIssue) return <Card title={TITLE} about="Someone who may manage partners has to make these." />
  return (
    <Card
      title={TITLE}
      about="It reports each call to these, so that Leadgate learns of sales and opt-outs."
      actions={<ActionButton onClick={() => issue(id).then(setUrls)}>Make new URLs</ActionButton>}
    >
      {urls && (
        <div class="stack">
          <ShownOnce values={urls} />
        </div>
      )}
      {results_client_id && (
        <List
          of={issued}
          empty={['All have been revoked']}
          columns={[
            ['Made', ({ created_at }) => dateTime(created_at), 'nowrap'],
            [
              'Actions',
              (one) => (
                <Revoke
                  url={at('/clients/{client_id}/inbound-urls/{id}', { client_id, id: one.id })}
                  what="URL"
                />
              ),
              'actions',
            ],
          ]}
        />
      )}
    </Card>
  )
}
