-- Each application's queues, so that a backlog of one never slows the other's checks. Both expressions are repeated in
-- lib/connections/state-rows.ts. Earlier releases go on using connections_queue_idx.
CREATE INDEX "connections_application_queue_idx" ON "connections" (
  client_id,
  (CASE WHEN interrupted THEN 'exposed' WHEN failures > 0 THEN 'failing'
    WHEN last_good_at - last_used_at <= interval '75 minutes' THEN 'in_use' ELSE 'idle' END),
  (next_check_at AT TIME ZONE 'UTC'));

-- Earlier releases could schedule a check for after the refresh token's expiry. No check is more than a day away.
UPDATE connections SET next_check_at = now() + (refresh_expires_at - now()) / 2
WHERE refresh_expires_at BETWEEN now() AND now() + interval '2 days' AND refresh_expires_at <= next_check_at;
