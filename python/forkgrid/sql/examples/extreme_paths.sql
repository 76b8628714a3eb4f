-- The most and the least favourable path of each signal on the whole sample, with their options.
SELECT signal, estimate, t_stat, paths.*
FROM outcomes JOIN paths USING (path_id)
WHERE draw = 0
QUALIFY t_stat IN (min(t_stat) OVER (PARTITION BY signal), max(t_stat) OVER (PARTITION BY signal))
ORDER BY signal, t_stat;
