// A centre that has never had a product sees nothing of them.
import { useContext } from 'preact/hooks'
import { FOR_PRODUCT_NAMES } from '#domain/access/permissions.js'
import type { Condition } from '#domain/leads/condition-words.js'
import { DIMENSIONS, type Dimension } from '#domain/leads/dimensions.js'
import { useLoad } from './loading.js'
import { Session, useClientNames, type Choice } from './session.js'
import { valueInWords } from './words.js'

export function useProductChoices(): Choice[] {
  const { permissions } = useContext(Session)
  const names = useLoad(FOR_PRODUCT_NAMES.some((one) => permissions.includes(one)) && '/product-names', {
    isKept: true,
  })
  return (
    names.data?.data.map(({ id, name, deleted }): Choice => [id, deleted ? `${name} (deleted)` : name]) ?? []
  )
}

export function useDimensions(): Dimension[] {
  const hasProducts = useProductChoices().length > 0
  return DIMENSIONS.filter((dimension) => hasProducts || dimension !== 'product')
}

/** What there is to choose from, for each field of a condition that holds an id. */
export const useIdChoices = (): Record<string, Choice[] | undefined> => ({
  client_id: useClientNames().choices,
  product_id: useProductChoices(),
})

/** Gives a text with the name of each partner and product in the place of its id. */
export function useNames(): (text: string) => string {
  const names = new Map(Object.values(useIdChoices()).flatMap((choices) => choices ?? []))
  return (text) => text.replace(/\b(cl|pr)_\w+/g, (id) => names.get(id) ?? id)
}

export function useConditionWords(): (conditions: Condition[]) => string {
  const named = useNames()
  return (conditions) => named(conditions.map(valueInWords).join(', and ')) || 'any lead'
}
