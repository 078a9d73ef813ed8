export default /* sql */ `
  -- A second rotation must not end the overlap of the first, so several old secrets can be live at once.
  alter table clients add old_secrets jsonb not null default '[]', add secret_rotated_at timestamptz;
  update clients
  set old_secrets = jsonb_build_array(jsonb_build_object(
    'hash', old_secret_hash,
    'expires_at', to_char(old_secret_expires_at at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')
  ))
  where old_secret_hash is not null;
  update clients set secret_rotated_at = rotations.at
  from (select target, max(created_at) as at from audit where action = 'client.secret_rotated' group by 1) as rotations
  where target = client_id;
  alter table clients drop old_secret_hash, drop old_secret_expires_at;

  create table old_webhook_secrets (
    webhook_id text collate "C" not null references webhooks on delete cascade,
    sealed_secret text primary key,
    expires_at timestamptz not null
  );
  insert into old_webhook_secrets
  select id, sealed_old_secret, old_secret_expires_at from webhooks where sealed_old_secret is not null;
  alter table webhooks drop sealed_old_secret, drop old_secret_expires_at, add failing_since timestamptz, add failure text;

  alter table audit add before jsonb;

  alter table imports add digest text, add reading jsonb;
  alter table rejections add import_id text collate "C", add import_row integer;
  create index on rejections (import_id, import_row) where import_id is not null`
