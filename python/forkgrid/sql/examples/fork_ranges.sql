-- How far each fork moves the estimate: the gap between its highest and its lowest option.
SELECT signal, fork, max(mean) - min(mean) AS gap, arg_max(option, mean) AS highest
FROM fork_means
GROUP BY signal, fork
ORDER BY signal, gap DESC;
