import type { Access } from './access/access.js'

/** Whether requests can be served: the database answers, and in time. */
export function isReady(access: Access): Promise<boolean> {
  return access.refresh().then(
    () => true,
    () => false,
  )
}
