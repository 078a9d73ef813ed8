/** Both releases must have these, since a token is good only at the address that issued it. */
export const SETTINGS = {
  PUBLIC_URL: 'http://leads.example.com',
  ACCESS_TOKEN_TTL: '86400',
  WEBHOOK_ALLOWED_NETWORKS: '127.0.0.1',
}
