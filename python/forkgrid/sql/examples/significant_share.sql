-- The share of paths that a single paper could have reported as significant, in each direction.
SELECT signal, avg((t_stat > 1.96)::INTEGER) AS positive, avg((t_stat < -1.96)::INTEGER) AS negative
FROM outcomes
WHERE draw = 0
GROUP BY signal
ORDER BY signal;
