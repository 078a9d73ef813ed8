import type { JSX } from 'preact'
import { at } from '../../api.js'
import { Card } from '../../components/layout.js'
import { Notice } from '../../components/states.js'
import { useLoad } from '../../loading.js'
import { useProductChoices } from '../../products.js'

/** A lead's product, and for an agent its script. */
export function LeadProduct({ id }: { id: string }): JSX.Element | null {
  const { data } = useLoad(useProductChoices().length > 0 && at('/leads/{id}/product', { id }))
  if (!data?.product) return null
  const { product, script, script_error } = data
  return (
    <Card title={`Product: ${product.name}`}>
      {(script ?? script_error) && (
        <div class="stack">
          {script ? (
            <p class="script">{script}</p>
          ) : (
            <Notice tone="warn">Its script fails for this lead: {script_error}</Notice>
          )}
        </div>
      )}
    </Card>
  )
}
