Pr[<=10](<> Q(0).done)
