-- The schedule's queues, so that a backlog in one never hides what is due in another. Both expressions are repeated
-- in lib/connections/state-rows.ts. This is a migration of its own, so that tokens are read while it is built.
CREATE INDEX "connections_queue_idx" ON "connections" (
  (CASE WHEN interrupted THEN 'exposed' WHEN failures > 0 THEN 'failing'
    WHEN last_good_at - last_used_at <= interval '75 minutes' THEN 'in_use' ELSE 'idle' END),
  (next_check_at AT TIME ZONE 'UTC'));
