A[Q(0).idle U E<>[>=1] (exists (i : id_t) c[i] > 2 and Q(i).turns != 1)]
