-- The baseline path's quantile bins, and below them its long-short return.
WITH spread AS (
    SELECT signal, avg(ret) AS mean, stddev_samp(ret) / sqrt(count(*)) AS std_error, count(*)::INTEGER AS n_obs
    FROM returns
    WHERE path_id = (SELECT any_value(path_id) FROM quantiles)
    GROUP BY signal
),
bins AS (
    SELECT * EXCLUDE (path_id) FROM quantiles
    UNION ALL BY NAME
    SELECT *, mean / nullif(std_error, 0) AS t_stat FROM spread
)
SELECT signal, coalesce(bin::VARCHAR, 'high - low') AS bin, low, high, mean, std_error, t_stat, n_obs, n_stocks
FROM bins JOIN signals USING (signal)
ORDER BY position, bins.bin NULLS LAST
