export default {
  'adding alerts and e-mail': /* sql */ `
    create table alert_channels (
      id text collate "C" primary key,
      email text,
      url text,
      kinds text[],
      created_at timestamptz not null default now()
    );
    create table alerts (
      key text collate "C" primary key,
      alert jsonb not null,
      told text[] not null,
      gone_at timestamptz,
      has_flapped boolean not null
    );
    create table messages (
      id uuid primary key,
      channel_id text collate "C" references alert_channels on delete cascade,
      user_id text references users on delete cascade,
      sealed_content text not null,
      tries integer not null default 0,
      next_attempt_at timestamptz not null,
      expires_at timestamptz,
      failing_since timestamptz,
      failure text
    );
    create index on messages (channel_id, id);

    alter table users add email text;
    create table password_resets (
      token_hash text primary key,
      user_id text not null references users on delete cascade,
      expires_at timestamptz not null
    );
    alter table clients add silent_after_minutes integer, add mail_statements boolean not null default false;
    create table mailed_statements (
      client_id text collate "C" not null,
      month text collate "C" not null,
      primary key (client_id, month)
    );

    update destinations set settings = ('{"alert_after_seconds":300,' || substr(settings::text, 2))::json;
    alter table handoffs add stop_since timestamptz;
    update handoffs set stop_since = updated_at where next_attempt_at is not null and stop_why is not null;
    create index on handoffs (destination_id, stop_since) where stop_since is not null;
    alter table notices add queued_at timestamptz not null default now();
    create index on notices (destination_id, queued_at);

    alter table attempts add breach text;
    create index on attempts (breach, created_at) where breach is not null`,
}
